"""The nodes that ``track`` has printed since its last save, in a hidden file beside the checkpoint.

After a crash, the checkpoint knows nothing of them, and yet a reader of the output must hear that they left.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path


class Journal:
    """A line for each node, in JSON. Without a checkpoint, it keeps nothing."""

    def __init__(self, checkpoint: str | None) -> None:
        self._noted: set[str] = set()
        self._path = None
        if checkpoint is not None:
            target = Path(os.path.realpath(checkpoint))
            self._path = target.with_name(f".{target.name[:200]}.printed")

    def recover(self) -> list[str]:
        """Return the nodes that earlier runs have noted. A line that a crash cut short was never printed."""
        if self._path is None or not self._path.exists():
            return []
        text = self._path.read_bytes().decode("ascii", "replace")
        whole = text[: text.rfind("\n") + 1]
        os.truncate(self._path, len(whole))
        return [line for line in whole.split("\n") if line and line.isprintable()]

    def note(self, nodes: Iterable[str]) -> None:
        """Append the nodes that are new. This must come before they are printed."""
        if self._path is not None and (new := [node for node in nodes if node not in self._noted]):
            with self._path.open("a", encoding="ascii", newline="") as file:
                file.write("\n".join(new) + "\n")
            self._noted.update(new)

    def clear(self) -> None:
        """Delete the journal, once a checkpoint holds all that has been printed."""
        self._noted.clear()
        if self._path is not None:
            self._path.unlink(missing_ok=True)
