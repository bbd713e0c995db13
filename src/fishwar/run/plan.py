"""The job that looks up the studies' points and cuts the missing ones into shards."""

from collections.abc import Collection

from fishwar.run.results import StudyFolder, kept_cells
from fishwar.run.scratch import Scratch
from fishwar.sweep.shards import cut, shares_cells, survey
from fishwar.sweep.solving import Problem

JOB_SECONDS = 600
MOST_JOBS = 200


def problems(folder: StudyFolder, designs: Collection[str]) -> dict[str, Problem]:
    study, found = folder.study, {}
    if "cube" in designs and study.grid:
        found["cube"] = study.grid
    if "samples" in designs and study.sensitivity:
        from fishwar.sensitivity.design import design

        found["samples"] = design(study)
    return found


def main(scratch: Scratch, cores: str) -> None:
    config, due = scratch.get("config"), scratch.get("due")
    wanted = {
        f"{tag}.{design}": problem
        for tag, folder in scratch.get("folders").items()
        for design, problem in problems(folder, due[tag]).items()
    }
    store = kept_cells(config.results)
    needs = survey(wanted, store, verify=True)
    shards = cut(needs, JOB_SECONDS * int(cores), MOST_JOBS)
    for name, problem in wanted.items():
        scratch.put(name, problem)
    for number, shard in enumerate(shards):
        work = [(name, part, needs[name].seconds) for name, part in shard.parts.items()]
        scratch.put(f"shard-{number}", (store, work))
    designs = {
        name: {
            "solved": len(need.todo),
            "shards": [
                number
                for number, shard in enumerate(shards)
                if any(shares_cells(need.problem, wanted[other]) for other in shard.parts)
            ],
        }
        for name, need in needs.items()
    }
    sizes = [{"cells": sum(map(len, s.parts.values())), "seconds": s.seconds} for s in shards]
    scratch.write_plan({"designs": designs, "shards": sizes})
    print(f"{sum(size['cells'] for size in sizes):,} cells to solve, in {len(shards)} shards")
