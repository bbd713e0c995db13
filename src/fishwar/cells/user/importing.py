"""Importing a user's function under its real name. Only a process of its own does this."""

import ast
import importlib
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from fishwar.errors import InputError, unknown


def is_file(location: str) -> bool:
    """Whether the part before the colon is a path, and not ``package.module``."""
    dotted = all(part.isidentifier() for part in location.split("."))
    return location.endswith(".py") or not dotted or Path(location).is_file()


def _package_depth(path: Path, source: bytes) -> int:
    """How many of the folders above a file are packages, by ``__init__.py`` or by its imports."""
    depth = 0
    while depth < len(path.parents) - 1 and (path.parents[depth] / "__init__.py").is_file():
        depth += 1
    nodes = ast.walk(ast.parse(source, str(path)))
    return max([depth, *(node.level for node in nodes if isinstance(node, ast.ImportFrom))])


def _import_file(given: Path) -> ModuleType:
    try:
        source = given.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read {given}: {error.strerror}. Paths are relative to the working directory"
        ) from None
    path = given.absolute()
    depth = _package_depth(path, source)
    sys.path.insert(0, str(path.parents[depth]))
    sys.path += [str(path.parent), str(Path.cwd())]
    parts = [*path.parts[-1 - depth : -1], path.stem]
    importable = path.suffix == ".py" and not any("." in part for part in parts)
    if importable and parts[0] not in sys.modules and parts[0] not in sys.builtin_module_names:
        return importlib.import_module(".".join(parts))
    # Its name is taken, as by Python's own `random`, or is no name of a module.
    loader = SourceFileLoader(f"{path.stem.replace('.', '_')}_model", str(path))
    spec = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    assert spec is not None
    sys.modules[loader.name] = module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def load(reference: str) -> Callable[..., Any]:
    """The function at ``path/to/file.py:name`` or ``package.module:name``."""
    location, _, name = reference.rpartition(":")
    sys.argv[:] = [location]
    try:
        if is_file(location):
            module = _import_file(Path(location).expanduser())
        else:
            sys.path.insert(0, str(Path.cwd()))
            module = importlib.import_module(location)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).name == Path(location).name]
        place = f"{location}, line {own[-1].lineno}" if own else location
        raise InputError(f"cannot load {place}: {type(error).__name__}: {error}") from None
    function: Any = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        defined = [each for each, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"in {location}: {unknown('function', name, defined)}")
    return function
