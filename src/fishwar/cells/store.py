"""Kept cells: immutable, checksummed files that are written by rename and never locked."""

import io
import json
import secrets
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.cells.blocks import Block
from fishwar.cells.solving import Problem
from fishwar.cells.user.observed import Checker, Observed
from fishwar.declaration.model import Array, Labels, Model, Output
from fishwar.errors import RunError
from fishwar.storage.digests import changed_during_run
from fishwar.storage.files import replacing

# Raise this when keys or files change their form. Older cells are then simply not found.
LAYOUT = 2


class Damaged(RunError):
    """A file of kept cells cannot be read, for now or for good."""


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file, np.load(file) as archive:
            yield archive
    except MemoryError:
        raise
    except Exception as error:  # a broken zip file can raise nearly anything
        raise Damaged(
            f"the kept cells in {path} were lost during the run ({error}). "
            "Run again to solve them anew"
        ) from None


@dataclass(frozen=True)
class KeptBlock:
    """A block on disk, whose arrays are read when asked for."""

    path: Path
    cells: int
    seconds: float
    details: frozenset[str]
    outputs: tuple[Output, ...]
    labels: Labels
    errors: list[str]
    about_dims: dict[str, dict[str, str]]
    notes: list[str]
    observed: Observed
    arguments: dict[str, str]  # the digests of the files that were parameters

    @classmethod
    def open(cls, path: Path) -> "KeptBlock":
        with _opened(path) as archive:
            about = json.loads(archive["about"].tobytes())
        outputs = tuple(
            Output(name, tuple(dims), long_name, units, detail, text, in_base and tuple(in_base))
            for name, dims, long_name, units, detail, text, in_base in about["outputs"]
        )
        about |= {"outputs": outputs, "details": frozenset(about["details"])}
        return cls(path, **about | {"observed": Observed.from_json(about["observed"])})

    def keys(self) -> Array:
        with _opened(self.path) as archive:
            return archive["keys"]

    def read(self, name: str) -> Array:
        with _opened(self.path) as archive:
            return archive[f"arr_{[output.name for output in self.outputs].index(name)}"]

    def is_damaged(self) -> bool:
        """By its checksums. A file that cannot be read just now raises OSError instead."""
        data = io.BytesIO(self.path.read_bytes())
        try:
            return zipfile.ZipFile(data).testzip() is not None
        except Exception:  # a broken zip file can raise nearly anything
            return True


@dataclass(frozen=True)
class Store:
    """The cells below `root`, in one folder for each model and each version of our code."""

    root: Path

    def folder(self, model: Model) -> Path:
        return self.root / f"{model.identity}-{model.version}-{LAYOUT}"

    def keep(self, problem: Problem, block: Block, seconds: float) -> None:
        for source in (*problem.model.sources, *problem.points.files):
            source.verify()
        # What the host saw for itself counts, and only `depends_on` is taken on trust.
        declared = tuple(each for each in problem.model.inputs if each.kind == "tree")
        observed = replace(block.observed, inputs=block.observed.inputs + declared)
        for each in observed.inputs:
            if each.kind in ("code", "file") and each.content and not each.holds():
                raise changed_during_run(each.path)
        about = {
            "cells": len(block.index),
            "seconds": seconds,
            "details": sorted(problem.details),
            "outputs": [astuple(output) for output in block.outputs],
            "labels": block.labels,
            "errors": block.errors,
            "about_dims": block.about_dims,
            "notes": block.notes,
            "observed": asdict(observed),
            "arguments": {str(file): file.digest for file in problem.points.files},
        }
        path = self.folder(problem.model) / f"{secrets.token_hex(12)}.npz"
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(
                file,
                *(block.values[output.name] for output in block.outputs),
                keys=problem.points.keys(block.index),
                about=np.frombuffer(json.dumps(about).encode(), np.uint8),
            )

    def every_block(self, model: Model) -> list[KeptBlock]:
        """Those that can be read, whatever has changed since."""
        found = []
        for path in sorted(self.folder(model).glob("*.npz")):
            with suppress(Damaged):
                found.append(KeptBlock.open(path))
        return found

    def blocks(self, problem: Problem) -> list[KeptBlock]:
        """Those that have the details that the problem needs, and whose inputs are as they were."""
        found = self.every_block(problem.model)
        checker = Checker(block.observed for block in found)
        return [
            block
            for block in found
            if problem.model.serves(block.details, problem.details)
            and not any(checker.changed(block.observed))
        ]


def kept_cells(results: Path) -> Store:
    return Store(results / ".cells")


class KeyIndex:
    """The keys of some points, sorted for looking up."""

    def __init__(self, keys: Array) -> None:
        self.order = np.argsort(keys[:, 0])
        self.high, self.low = keys[self.order, 0], keys[self.order, 1]

    def matches(self, keys: Array) -> tuple[Array, Array]:
        """All pairs of (place among our points, row of `keys`) that are the same cell."""
        rows = np.argsort(keys[:, 0])  # sorted queries are kinder to the processor's cache
        high = keys[rows, 0]
        first = np.searchsorted(self.high, high)
        counts = np.searchsorted(self.high, high, side="right") - first
        rows = np.repeat(rows, counts)
        found = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(len(rows))
        same = self.low[found] == keys[rows, 1]
        return self.order[found[same]], rows[same]

    def repeats(self) -> Array:
        """The places of all but one of each set of equal points."""
        return self.order[1:][(self.high[1:] == self.high[:-1]) & (self.low[1:] == self.low[:-1])]


@dataclass(frozen=True)
class Located:
    """For each point, which of `blocks` holds it (−1 for none) and in which row."""

    blocks: list[Any]  # of Block or KeptBlock
    block: Array
    row: Array

    @classmethod
    def nowhere(cls, points: int) -> "Located":
        return cls([], np.full(points, -1, np.int32), np.zeros(points, np.int32))

    def add(self, block: Block | KeptBlock, places: Array, rows: Array) -> None:
        self.block[places], self.row[places] = len(self.blocks), rows
        self.blocks.append(block)


def locate(wanted: KeyIndex, blocks: Iterable[KeptBlock], verify: bool = False) -> Located:
    """Find points among kept blocks. With `verify`, read whole the blocks that will be used.

    Only a block whose checksum is wrong is deleted. One that cannot be read is passed over.
    """
    located = Located.nowhere(len(wanted.order))
    for block in blocks:
        try:
            places, rows = wanted.matches(block.keys())
            new = located.block[places] < 0
            if verify and new.any() and block.is_damaged():
                block.path.unlink(missing_ok=True)
                continue
        except (Damaged, OSError):
            continue
        if new.any():
            located.add(block, places[new], rows[new])
    return located
