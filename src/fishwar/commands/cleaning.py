"""What `fishwar clean` does: finding the kept cells that some configs no longer use."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from tqdm import tqdm

from fishwar.cells.store import KeptBlock, KeyIndex, Store, kept_cells, locate
from fishwar.config import Config
from fishwar.run.lock import Lock
from fishwar.sensitivity.points import problems


def _unused(store: Store, configs: Sequence[Config]) -> tuple[list[Path], list[Path]]:
    """The files that no study reads a cell from, and the rest."""
    used: set[Path] = set()
    for study in (study for config in configs for study in config.studies):
        for problem in problems(study).values():
            for path in store.folder(problem.model).glob("*.npz"):
                path.read_bytes()  # what cannot be read just now must not pass for unused
            wanted = KeyIndex(problem.points.keys(np.arange(len(problem.points))))
            blocks: list[KeptBlock] = locate(wanted, store.blocks(problem)).blocks
            used.update(block.path for block in blocks)
    return sorted(set(store.root.glob("*/*")) - used), sorted(used)


def _size(paths: Sequence[Path]) -> str:
    return tqdm.format_sizeof(sum(path.stat().st_size for path in paths), "B")


def clean(configs: Sequence[Config], delete: bool) -> Iterator[str]:
    for results in dict.fromkeys(config.results.resolve() for config in configs):
        ours = [config for config in configs if config.results.resolve() == results]
        store = kept_cells(ours[0].results)
        lock = Lock(ours[0].results) if delete and store.root.exists() else None
        try:
            unused, used = _unused(store, ours)
            yield f"{store.root}: {_size(used)} in use, {_size(unused)} unused"
            if unused and not delete:
                yield "  To remove the unused cells, add --delete. Name every config that you use"
            elif unused:
                for path in unused:
                    path.unlink()
                    with suppress(OSError):
                        path.parent.rmdir()
                yield "  Removed the unused cells"
        finally:
            if lock:
                lock.release()
