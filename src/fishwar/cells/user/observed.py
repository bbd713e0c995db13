"""What a model was seen to read, and whether each of those is still as it was.

A block of kept cells carries this record, as an object file does its compiler's list of headers.
"""

import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from fishwar.storage.digests import PACKAGE, code_digest, data_digest, digest
from fishwar.storage.files import signature

# A module of the user's or of ours, any other file, a folder's names, or all below a folder
Kind = Literal["code", "fishwar", "file", "names", "tree"]
_CLUTTER = ("__pycache__", "Thumbs.db", "desktop.ini")


def _names(folder: Path) -> list[str]:
    """Without what file managers, editors and Python leave behind."""
    names = (path.name for path in folder.iterdir())
    hidden = (".DS_Store", "._", ".~", "~$", ".git", ".snakemake", ".ipynb_", ".nfs", ".#")
    return sorted(
        name
        for name in names
        if not (name in _CLUTTER or name.startswith(hidden) or name.endswith(("~", ".swp")))
    )


def _tree(path: Path, above: tuple[Path, ...] = ()) -> Any:
    """Links are followed, but not round a loop."""
    if not path.is_dir():
        return content("code" if path.suffix == ".py" else "file", path)
    if (real := path.resolve()) in above:
        return "loop"
    return {name: _tree(path / name, (*above, real)) for name in _names(path)}


def content(kind: Kind, path: Path) -> Any:
    """What stands for an input now: a digest, a list of names, or None if it is absent."""
    try:
        match kind:
            case "code":
                return code_digest(path.read_bytes())
            case "fishwar":
                return code_digest((PACKAGE / path).read_bytes())
            case "file":
                return data_digest(path) if path.is_file() else None
            case "names":
                return _names(path)
            case "tree":
                return digest(_tree(path))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return None


@dataclass(frozen=True)
class Input:
    kind: Kind
    path: str  # relative to the working directory if it is reached from there
    content: Any
    seen: list[int] | None = None  # its signature, which spares reading it again
    # The full path, if the model opened it so. A copy of the project may then read the original.
    original: str = ""

    @classmethod
    def read(cls, kind: Kind, path: str, home: str = "", original: str = "") -> "Input":
        place = Path(home, path)
        seen = signature(place) if kind in ("code", "file") else None
        return cls(
            kind, path, content(kind, place if kind != "fishwar" else Path(path)), seen, original
        )

    def _holds_at(self, place: Path, written: Collection[str]) -> bool:
        if self.seen and signature(place) == self.seen:
            return True
        now = content(self.kind, place)
        if self.kind == "names" and now is not None and self.content is not None:
            differing = set(now) ^ set(self.content)
            return all(str(Path(self.path, name)) in written for name in differing)
        return now == self.content

    def holds(self, written: Collection[str] = ()) -> bool:
        """Names in a folder that the model has `written` itself do not count."""
        places = [self.path, *filter(os.path.exists, [self.original])]
        return all(self._holds_at(Path(place), written) for place in places)


@dataclass(frozen=True)
class Observed:
    """All that one process had read by the time that it solved some cells."""

    inputs: tuple[Input, ...] = ()
    written: tuple[str, ...] = ()  # what it made in the folders that it listed
    libraries: dict[str, str] = field(default_factory=dict)  # their versions

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Observed":
        inputs = tuple(Input(**each) for each in data["inputs"])
        return cls(inputs, tuple(data["written"]), data["libraries"])

    @classmethod
    def union(cls, parts: Iterable["Observed"]) -> "Observed":
        inputs: dict[tuple[str, str], Input] = {}
        written: set[str] = set()
        libraries: dict[str, str] = {}
        for part in parts:
            inputs |= {(each.path, each.kind): each for each in part.inputs}
            written.update(part.written)
            libraries |= part.libraries
        ordered = tuple(inputs[key] for key in sorted(inputs))
        return cls(ordered, tuple(sorted(written)), dict(sorted(libraries.items())))


class Checker:
    """Judges many records against the files as they are now, looking at each file once."""

    def __init__(self, records: Iterable[Observed]) -> None:
        self._written = {path for record in records for path in record.written}
        self._verdicts: dict[tuple[str, str, str, str], bool] = {}

    def changed(self, record: Observed) -> Iterator[Input]:
        for each in record.inputs:
            key = (each.kind, each.path, each.original, str(each.content))
            if key not in self._verdicts:
                self._verdicts[key] = each.holds(self._written)
            if not self._verdicts[key]:
                yield each
