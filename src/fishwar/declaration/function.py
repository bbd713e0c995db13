"""A user's own function as a model."""

import ast
import inspect
import sys
import traceback
import types
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.model import REQUIRED, Kind, Model, Parameter
from fishwar.errors import InputError, unknown
from fishwar.sources import PACKAGE, File, digest, imported_files, syntax_nodes

_KINDS: dict[Any, Kind] = {
    float: "number",
    int: "integer",
    str: "text",
    bool: "boolean",
    np.float64: "number",
    np.int64: "integer",
    Path: "file",
    type(Path()): "file",
}
_SYMBOLS = {
    each.name: each.symbol
    for each in (common.BETA12, common.BETA21, common.noise(0), common.discount(0))
}


def _parameter(argument: inspect.Parameter, namespace: dict[str, Any]) -> Parameter:
    """Type a keyword argument by its annotation, or else by its default."""
    default = REQUIRED if argument.default is argument.empty else argument.default
    hint = type(default) if argument.annotation is argument.empty else argument.annotation
    if isinstance(hint, str):
        try:
            hint = eval(hint, namespace)  # what typing.get_type_hints does, for one argument
        except Exception:
            hint = type(default)
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    options = set(typing.get_args(hint)) if union else {hint}
    optional = union and type(None) in options
    options -= {type(None)}
    if options == {int, float}:
        options = {float}
    hint = options.pop() if len(options) == 1 else Any
    choices = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else ()
    return Parameter(
        argument.name,
        default,
        argument.name,
        symbol=_SYMBOLS.get(argument.name, ""),
        kind=_KINDS.get(hint, "any"),
        choices=choices,
        optional=optional,
    )


def _is_data(value: Any) -> bool:
    """Whether a value can be written down, and so means the same in every process."""
    if type(value) in (list, tuple):
        return all(map(_is_data, value))
    if type(value) is dict:
        return all(isinstance(key, str) and _is_data(each) for key, each in value.items())
    return value is None or type(value) in _KINDS or isinstance(value, np.ndarray | np.generic)


def from_function(
    function: Callable[..., Any],
    name: str = "",
    solve: Callable[..., Any] | None = None,
    sources: Sequence[File] = (),
) -> Model:
    namespace = getattr(inspect.unwrap(function), "__globals__", {})
    arguments = inspect.signature(function).parameters.values()
    for argument in arguments:
        if argument.kind is argument.POSITIONAL_ONLY:
            raise InputError(f"the argument `{argument.name}` must be usable as a keyword")
    named = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    # Any other default, such as a function, is part of the model's code and stays in it.
    named = [a for a in named if a.default is a.empty or _is_data(a.default)]
    return Model(
        name=name or str(getattr(function, "__name__", type(function).__name__)),
        summary=(inspect.getdoc(function) or "A user's own model.").splitlines()[0],
        parameters=tuple(_parameter(argument, namespace) for argument in named),
        outputs=(),
        solve=solve or function,
        batched=False,
        sources=tuple(sources),
    )


_HELPERS: set[Path] = set()  # the modules beside models that have been loaded


@lru_cache(maxsize=1)
def _import(file: File, helpers: tuple[Path, ...], version: str) -> types.ModuleType:
    """Run the file as a module. It is compiled afresh, since cached bytecode can miss an edit.

    Python would reuse a helper that has since been edited, or another model's of the same name.
    So only one model is loaded at a time, and all helpers are forgotten first.
    """
    path = file.path.absolute()
    _HELPERS.update(helpers)
    for name, loaded in list(sys.modules.items()):
        origin = vars(loaded).get("__file__") if isinstance(loaded, types.ModuleType) else None
        if origin and Path(origin) in _HELPERS:
            del sys.modules[name]
    sys.path[:] = [str(path.parent), *(each for each in sys.path if each != str(path.parent))]
    module = types.ModuleType(f"fishwar_model_{version}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        place = f"{file.path}{lines[-1] if lines else ''}"
        raise InputError(f"cannot load {place}: {type(error).__name__}: {error}") from None
    finally:
        sys.dont_write_bytecode = before
    return module


@dataclass(frozen=True)
class FunctionInFile:
    """A function that each worker loads from its file for itself."""

    file: File
    name: str
    helpers: tuple[Path, ...]
    version: str

    def load(self) -> Callable[..., Any]:
        module = _import(self.file, self.helpers, self.version)
        function = getattr(module, self.name, None)
        if not callable(function):
            defined = [name for name, each in vars(module).items() if inspect.isfunction(each)]
            raise InputError(f"in {self.file}: {unknown('function', self.name, defined)}")
        return function

    def __call__(self, **values: Any) -> Any:
        return self.load()(**values)


def _uses_our_solvers(code: Sequence[Path]) -> bool:
    """Whether the code takes anything from fishwar but `Infeasible`."""
    for path in code:
        for node in syntax_nodes(path):
            match node:
                case ast.Attribute(ast.Name("fishwar"), used) if used != "Infeasible":
                    return True
                case ast.alias(name, str()) if name.split(".")[0] == "fishwar":
                    return True
                case ast.ImportFrom(str(module), names) if module.split(".")[0] == "fishwar":
                    if any(alias.name != "Infeasible" for alias in names):
                        return True
    return False


def from_file(reference: str, depends_on: Sequence[File] = ()) -> Model:
    """The model at ``path/to/file.py:function``.

    Its sources are the file, the modules beside it that it imports, `depends_on`, and fishwar's
    models if it calls on them.
    """
    location, colon, name = reference.rpartition(":")
    if not colon:
        raise InputError(f"name the function too, as in `{reference}:solve`")
    main = File.read(Path(location).expanduser())
    code = imported_files(main.path, main.path.parent)
    sources = [*map(File.read, code), *depends_on]
    helpers = tuple(path.absolute() for path in code if path != main.path)
    solve = FunctionInFile(main, name, helpers, digest(sources))
    function = solve.load()
    if _uses_our_solvers(code):
        ours = sorted(PACKAGE.rglob("*.*"))
        sources += [File.read(path) for path in ours if path.suffix in (".py", ".csv")]
    return from_function(function, reference, solve, sources)
