"""The public surface as plain data: names, arguments and their defaults, commands and flags."""

import importlib
import inspect

MODULES = (
    "",
    ".backend",
    ".communities",
    ".datasets",
    ".detector",
    ".distributed",
    ".generators",
    ".metrics",
    ".nested",
    ".result",
    ".stream",
    ".tracker",
    ".cli",
)
MODULES += tuple(f".experiments.{name}" for name in ("comparison", "drawing", "report", "timeline"))
_SPECIAL = ("__init__", "__len__", "__iter__", "__contains__")


def names():
    """For each public name, its arguments as [name, kind, default], or None if it is not called."""
    found = {}
    for suffix in MODULES:
        module = importlib.import_module(f"nx_streambp{suffix}")
        own = [name for name, value in vars(module).items() if _is_defined_in(module, name, value)]
        for name in getattr(module, "__all__", own):
            value = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _arguments(value)
            for member in dir(value) if inspect.isclass(value) and suffix else ():
                inherited = hasattr(list, member) and issubclass(value, list | tuple)
                if (not member.startswith("_") or member in _SPECIAL) and not inherited:
                    found[f"{module.__name__}.{name}.{member}"] = _arguments(getattr(value, member))
    return found


def flags(parser):
    """For each command and flag, the number of its values, its default and its choices."""
    commands = next(action for action in parser._actions if isinstance(action.choices, dict)).choices
    return {
        f"{command} {flag}": [action.nargs, action.default, sorted(action.choices or ())]
        for command, own in {"nx-streambp": parser, **commands}.items()
        for action in own._actions
        for flag in action.option_strings or [action.metavar]
    }


def _is_defined_in(module, name, value):
    return not name.startswith("_") and getattr(value, "__module__", None) == module.__name__


def _arguments(value):
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    return [
        [name, one.kind.name, "required" if one.default is one.empty else repr(one.default)]
        for name, one in inspect.signature(value).parameters.items()
    ]


def assert_names_stay(pinned):
    """Every pinned name is there, with its arguments in their places, and none that is new and required."""
    now = names()
    for name, before in pinned.items():
        assert name in now
        if before is not None:
            required = {one[0] for one in before if one[2] == "required"}  # these may have gained a default
            now[name] = [[*one[:2], "required"] if one[0] in required else one for one in now[name]]
            by_position = [one for one in before if one[1] != "KEYWORD_ONLY"]
            assert now[name][: len(by_position)] == by_position, name
            assert [one for one in before if one not in now[name]] == [], name
            assert [one for one in now[name] if one not in before and one[2] == "required"] == [], name


def assert_flags_stay(pinned, parser):
    now = flags(parser)
    for flag, (values, default, choices) in pinned.items():
        assert now[flag][:2] == [values, default], flag
        assert set(choices) <= set(now[flag][2]), flag
