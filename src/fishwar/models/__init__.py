"""The registry of built-in models. Each is a module here that declares `MODEL`."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

from fishwar.declaration.model import Model
from fishwar.errors import InputError, unknown
from fishwar.storage.digests import PACKAGE, package_digest, package_files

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
        raise InputError(
            f"{unknown('model', name, NAMES)}, path/to/file.py:function or package.module:function"
        )
    module = import_module(f"{__name__}.{name}")
    # These two hand a model its numbers, and mask what it gives.
    around = [PACKAGE / "cells" / name for name in ("points.py", "batches.py")]
    code = package_digest(*package_files(Path(str(module.__file__))), *around)
    return replace(module.MODEL, code=code)
