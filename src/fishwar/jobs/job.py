"""The command behind every rule: ``python -m fishwar.jobs.job STAGE RUN [ARGUMENT ...]``.

Each stage imports only what it needs, since imports are most of a small job's time.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from fishwar.errors import InputError, RunError, plain_errors
from fishwar.jobs.lifetime import follow_parent

if TYPE_CHECKING:
    from fishwar.run.scratch import Scratch


def _make(scratch: "Scratch", tag: str, product: str) -> None:
    folder = scratch.get("folders")[tag]
    current = folder.is_current(product) and not scratch.get("forced")
    try:
        if product in ("cube", "samples"):
            import_module("fishwar.jobs.gather").make(scratch, tag, folder, product, current)
        elif not current:
            module = {"indices": "analyse", "figures": "draw"}[product]
            import_module(f"fishwar.jobs.{module}").make(folder)
    except InputError as error:  # a name that could be checked only once the model had run
        placed = InputError(error.cause, "studies", folder.study.name, *error.keys)
        raise InputError(f"{scratch.get('config').path}: {placed}") from None
    except RunError as error:
        raise RunError(f"study {folder.study.name}: {error}") from None
    print(f"Made the {product} of {tag}")


def main(stage: str, run: str, *arguments: str) -> None:
    # Before NumPy loads: cores go to workers, and threads must not reorder a sum.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    from fishwar.run.scratch import Scratch

    follow_parent()
    with plain_errors():
        if stage == "make":
            _make(Scratch(run), *arguments)
        else:
            import_module(f"fishwar.jobs.{stage}").main(Scratch(run), *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
