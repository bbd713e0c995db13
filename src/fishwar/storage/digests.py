"""Digests of the code and data that a result depends on."""

import ast
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from fishwar.errors import InputError, RunError
from fishwar.storage.files import signature

PACKAGE = Path(__file__).parents[1]
# Our modules that models import, but that shape no number
_IDLE = {
    "__init__.py",
    "errors.py",
    "kernels/compiling.py",
    "storage/digests.py",
    "models/__init__.py",
    "models/units.py",
}


@dataclass(frozen=True)
class File:
    """A file as it was when the run began."""

    path: Path
    digest: str
    seen: list[int] | None = field(compare=False)

    @classmethod
    def read(cls, path: Path) -> "File":
        seen = signature(path)
        try:
            return cls(path, data_digest(path), seen)
        except OSError as error:
            raise InputError(
                f"cannot read {path}: {error.strerror}. Paths are relative to the working directory"
            ) from None

    def verify(self) -> None:
        """Refuse to go on if the file changed: its cells would be kept under the wrong key."""
        now = signature(self.path)
        if now != self.seen and (now is None or File.read(self.path) != self):
            raise changed_during_run(self.path)

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


def changed_during_run(path: object) -> RunError:
    return RunError(f"{path} changed during the run. Run again to use it as it is now")


def digest(*parts: Any) -> str:
    """128 bits that stand for JSON-like `parts`, in which Files count by their content."""

    def plain(value: Any) -> Any:
        if isinstance(value, File):
            return [str(value.path), value.digest]
        if hasattr(value, "magnitude"):  # a quantity of pint's
            return [value.magnitude, str(value.units)]
        if hasattr(value, "tolist"):
            if value.size > 10_000 and value.dtype.kind in "fi":
                return [value.shape, str(value.dtype), hashlib.sha256(value.tobytes()).hexdigest()]
            return value.tolist()
        return vars(value) if hasattr(value, "__dataclass_fields__") else str(value)

    text = json.dumps(parts, sort_keys=True, default=plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


_DIGESTS: dict[str, str] = {}  # by a file's place and signature, so that each is read once


def data_digest(path: Path) -> str:
    key = f"{path.absolute()} {signature(path)}"
    if key not in _DIGESTS:
        with path.open("rb") as file:
            _DIGESTS[key] = hashlib.file_digest(file, "sha256").hexdigest()[:32]
    return _DIGESTS[key]


def remove_unedited(folder: Path, digests: dict[str, str]) -> None:
    """Remove files that we made, unless they have been changed since and so are the user's."""
    for name, made in digests.items():
        with suppress(OSError):
            if data_digest(folder / name) == made:
                (folder / name).unlink()


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but much quicker for leaving out the expressions."""
    yield node
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, part, ()):
            yield from _statements(inner)


@cache
def _parse(source: bytes) -> ast.Module | None:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return None
    for node in list(_statements(tree)) if b"__doc__" not in source else ():
        documented = ast.Module | ast.FunctionDef | ast.ClassDef
        if isinstance(node, documented) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
    return tree


@cache
def code_digest(source: bytes) -> str:
    """Of what the code does: comments, docstrings, spacing and line ends do not count."""
    tree = _parse(source)
    return digest(ast.dump(tree) if tree else source)


def _imported_files(path: Path) -> Iterator[Path]:
    """The files of fishwar that run when this one's imports do, wherever in it they stand."""
    for node in _statements(_parse(path.read_bytes()) or ast.Module([], [])):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for first, *parts in (name.split(".") for name in names):
            for depth in range(len(parts) if first == "fishwar" else 0):
                stem = PACKAGE.joinpath(*parts[: depth + 1])
                yield from filter(Path.is_file, [stem / "__init__.py", stem.with_suffix(".py")])


def shapes_numbers(path: Path) -> bool:
    """Whether a module of fishwar can."""
    return path.relative_to(PACKAGE).as_posix() not in _IDLE


@cache
def package_files(start: Path) -> tuple[Path, ...]:
    """`start`, and every module of fishwar that it imports, however indirectly."""
    found = [start]
    for path in found:
        found += {each for each in _imported_files(path) if shapes_numbers(each)} - set(found)
    return tuple(sorted(found))


def package_digest(*files: Path) -> str:
    return digest([code_digest(path.read_bytes()) for path in files])
