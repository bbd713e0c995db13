"""Fingerprints of the code and data that a result depends on."""

import ast
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from fishwar.errors import InputError, RunError
from fishwar.files import signature

PACKAGE = Path(__file__).parent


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
            with path.open("rb") as file:
                return cls(path, hashlib.file_digest(file, "sha256").hexdigest(), seen)
        except OSError as error:
            raise InputError(
                f"cannot read {path}: {error.strerror}. Paths are relative to the working directory"
            ) from None

    def verify(self) -> None:
        """Refuse to go on if the file changed: its cells would be kept under the wrong key."""
        now = signature(self.path)
        if now != self.seen and (now is None or File.read(self.path) != self):
            raise RunError(f"{self.path} changed during the run. Run again to use it as it is now")

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


def digest(*parts: Any) -> str:
    """128 bits that stand for JSON-like `parts`, in which Files count by their content."""

    def plain(value: Any) -> Any:
        if isinstance(value, File):
            return [str(value.path), value.digest]
        if hasattr(value, "tolist"):
            return value.tolist()
        return vars(value) if hasattr(value, "__dataclass_fields__") else str(value)

    text = json.dumps(parts, sort_keys=True, default=plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def syntax_nodes(path: Path) -> Iterable[ast.AST]:
    """Every node of a Python file. One that does not parse is reported by whoever imports it."""
    try:
        return ast.walk(ast.parse(path.read_bytes()))
    except (SyntaxError, ValueError):
        return ()


@cache
def _imported_names(file: File, root: Path) -> list[list[str]]:
    """The dotted names that a file imports, anywhere in it, as lists of parts."""
    names = []
    for node in syntax_nodes(file.path):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = list(file.path.relative_to(root).parts[: -node.level]) if node.level else []
            module = node.module.split(".") if node.module else []
            names += [[*base, *module, alias.name] for alias in node.names]
    return names


def _module_files(parts: list[str], root: Path) -> Iterator[Path]:
    """The files below `root` that run when the module is imported."""
    for depth in range(1, len(parts) + 1):
        stem = root.joinpath(*parts[:depth])
        yield from filter(Path.is_file, [stem / "__init__.py", stem.with_name(f"{stem.name}.py")])


def imported_files(
    start: Path, root: Path, wanted: Callable[[Path], bool] = lambda path: True
) -> list[Path]:
    """`start` and every `wanted` module below `root` that it imports, however indirectly."""
    found = [start]
    for path in found:
        for parts in _imported_names(File.read(path), root):
            found += [f for f in _module_files(parts, root) if f not in found and wanted(f)]
    return sorted(found)


@cache
def package_files(start: Path) -> tuple[File, ...]:
    """The part of fishwar that one of its modules needs. No model depends on the registry."""
    hubs = [PACKAGE / "__init__.py", PACKAGE / "models" / "__init__.py"]

    def ours(path: Path) -> bool:  # once installed, every other library lies beside us
        return path.is_relative_to(PACKAGE) and path not in hubs

    return tuple(File.read(path) for path in imported_files(start, PACKAGE.parent, ours))
