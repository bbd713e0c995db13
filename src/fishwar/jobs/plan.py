"""The job that looks up the studies' points and cuts the missing ones into shards."""

import math
from collections.abc import Collection
from typing import Any

from fishwar.cells.shards import Shard, cut, shares_cells, survey
from fishwar.cells.solving import Problem
from fishwar.config.study import Study
from fishwar.jobs.solve import Work
from fishwar.run.results import kept_cells
from fishwar.run.scratch import Scratch


def problems(study: Study, designs: Collection[str]) -> dict[str, Problem]:
    found = {}
    if "cube" in designs and study.grid:
        found["cube"] = study.grid
    if "samples" in designs and study.sensitivity:
        from fishwar.sensitivity.design import design

        found["samples"] = design(study)
    return found


def due_problems(scratch: Scratch) -> dict[str, tuple[Problem, Study]]:
    due = scratch.get("due")
    return {
        f"{tag}.{design}": (problem, folder.study)
        for tag, folder in scratch.get("folders").items()
        for design, problem in problems(folder.study, due[tag]).items()
    }


def _request(shard: Shard[str], cores: int, timed: bool) -> dict[str, Any]:
    """What a shard's job asks for at its first attempt, with room for a slower machine."""
    cells = sum(map(len, shard.parts.values()))
    # A worker takes about a second to start.
    cores = min(cores, cells, math.ceil(shard.seconds) if timed else cores)
    return {
        "cells": cells,
        "cores": cores,
        "runtime": math.ceil(5 + 3 * shard.seconds / 60 / cores),
        "mem_mb": 500 + 600 * cores + cells // 10_000,
    }


def main(scratch: Scratch, cores: str) -> None:
    config, wanted = scratch.get("config"), due_problems(scratch)
    store = kept_cells(config.results)
    needs = survey({name: problem for name, (problem, _) in wanted.items()}, store, verify=True)
    shards = cut(needs, 60 * config.jobs.minutes * int(cores), config.jobs.most)
    for name, need in needs.items():
        scratch.put(name, need.problem)
    for number, shard in enumerate(shards):
        works = [
            Work(name, part, store, needs[name].seconds, wanted[name][1].timeout)
            for name, part in shard.parts.items()
        ]
        scratch.put(f"shard-{number}", works)
    piloted = scratch.get("piloted")
    designs = {
        name: {
            "todo": len(need.todo),
            "cost": need.cost,
            "solved": len(need.todo) + piloted.get(name, 0),
            "shards": [
                number
                for number, shard in enumerate(shards)
                if any(shares_cells(need.problem, needs[other].problem) for other in shard.parts)
            ],
        }
        for name, need in needs.items()
    }
    requests = [
        _request(shard, int(cores), all(needs[name].problem.model.batched for name in shard.parts))
        for shard in shards
    ]
    scratch.write_plan({"designs": designs, "shards": requests})
    print(f"{sum(each['cells'] for each in requests):,} cells to solve, in {len(shards)} shards")
