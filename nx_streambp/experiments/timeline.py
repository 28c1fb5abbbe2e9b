"""Where ``plot_timeline`` is also offered."""

from nx_streambp._plots.timeline import check_picture, plot_timeline, save_timeline

__all__ = ["check_picture", "plot_timeline", "save_timeline"]
