"""The registry of built-in models. Each is a module here that declares `MODEL`."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

from fishwar.declaration.model import Model
from fishwar.errors import InputError, unknown
from fishwar.sources import package_files

NAMES = (
    "two_species",
    "gompertz",
    "stochastic_stock",
    "stochastic_pair",
    "repeated_game",
    "predator_prey",
    "food_web",
)


@cache
def built_in(name: str) -> Model:
    if name not in NAMES:
        raise InputError(f"{unknown('model', name, NAMES)}, or path/to/file.py:function")
    module = import_module(f"{__name__}.{name}")
    code = package_files(Path(str(module.__file__)))
    return replace(module.MODEL, sources=(*code, *module.MODEL.sources))
