"""Which cells are still to be solved, and how they are cut into jobs."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from fishwar.cells.solving import Problem
from fishwar.cells.store import KeyIndex, Store, locate
from fishwar.declaration.model import Array, cell_bytes

Name = TypeVar("Name")

# What a cell is taken to cost until its model has been timed, and to keep besides solving it.
UNTIMED_SECONDS = 1e-4
KEEPING_SECONDS = 2e-6


@dataclass(frozen=True)
class Need:
    """What one problem lacks."""

    problem: Problem
    kept: int  # points that are solved already
    todo: Array  # the points to solve: not kept, and neither repeated nor another problem's
    seconds: float | None  # a cell, on one core
    bytes: int | None  # a cell

    @property
    def cost(self) -> float:
        return (self.seconds or UNTIMED_SECONDS) + KEEPING_SECONDS


def survey(problems: dict[Name, Problem], store: Store, verify: bool = False) -> dict[Name, Need]:
    """Look every point up once. A cell that several problems lack falls to one of them."""
    needs: dict[Name, Need] = {}
    for name in sorted(problems, key=lambda name: -len(problems[name].details)):
        problem = problems[name]
        model, points = problem.model, problem.points
        wanted = KeyIndex(points.keys(np.arange(len(points))))
        blocks = list(store.blocks(problem))
        missing = locate(wanted, blocks, verify).block < 0
        kept = len(missing) - int(missing.sum())
        missing[wanted.repeats()] = False
        for other in needs.values():
            if shares_cells(problem, other.problem):
                for part in np.array_split(other.todo, len(other.todo) // 500_000 + 1):
                    missing[wanted.matches(other.problem.points.keys(part))[0]] = False

        seconds, size = model.seconds, None
        if blocks:
            size = max(cell_bytes(block.outputs, block.labels) for block in blocks)
            spent = sum(block.seconds for block in blocks)
            if seconds is None or spent > 120:  # less than that may be mostly compiling
                seconds = spent / sum(block.cells for block in blocks)
        if model.batched:
            labels = problem.labels(0)
            size = cell_bytes(problem.outputs(labels), labels)
        needs[name] = Need(problem, kept, np.flatnonzero(missing), seconds, size)
    return {name: needs[name] for name in problems}


def shares_cells(taker: Problem, giver: Problem) -> bool:
    return taker.model.fingerprint == giver.model.fingerprint and taker.details <= giver.details


@dataclass(frozen=True)
class Shard(Generic[Name]):
    parts: dict[Name, Array]  # the points to solve, by problem
    seconds: float  # on one core


def cut(needs: dict[Name, Need], seconds: float, most: int) -> list[Shard[Name]]:
    """Shards of equal cost, of `seconds` or less unless that would make more than `most`."""
    total = sum(need.cost * len(need.todo) for need in needs.values())
    count = min(math.ceil(total / seconds), most)
    shards: list[dict[Name, Array]] = [{} for _ in range(count)]
    before = 0.0
    for name, need in needs.items():
        if len(need.todo):
            ends = np.rint((total * np.arange(1, count) / count - before) / need.cost)
            for shard, part in zip(
                shards, np.split(need.todo, ends.clip(0).astype(int)), strict=True
            ):
                if len(part):
                    shard[name] = part
            before += need.cost * len(need.todo)
    return [
        Shard(parts, sum(needs[name].cost * len(part) for name, part in parts.items()))
        for parts in shards
        if parts
    ]
