"""The game of the two largest fleets of every EcoBase model at hand, with the file's own prices."""

import time
import warnings
from collections import Counter

import numpy as np
from published import HOME, missing
from timing import report

import fishwar

STATUSES = ("ok", "uncertified", "infeasible", "failed")


def main() -> None:
    if missing():
        return
    fishwar.solve("food_web")
    statuses, times = Counter(), {}
    for file in sorted((HOME / "ecobase").glob("*.eiixml")):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                web = fishwar.FoodWeb.read(file)
            except ValueError as error:
                print(f"  refused: {str(error).removeprefix(str(file.parent))}")
                continue
            landings = web._web.groups.landings.sum(axis=0)
            if np.count_nonzero(landings) < 2:
                continue
            players = [web.fleets[k] for k in np.argsort(-landings, kind="stable")[:2]]
            start = time.perf_counter()
            cell = fishwar.sweep("food_web", parameters={"web": file, "players": players})
        times[file.stem], status = time.perf_counter() - start, STATUSES[int(cell.status)]
        statuses[status] += 1
        if status != "ok":
            why = [str(each.message) for each in said if "infeasible" in str(each.message)]
            print(f"  {file.stem}: {status} in {times[file.stem]:.1f} s.", *why, flush=True)
    for status in STATUSES:
        report(f"games that are {status}", statuses[status])
    report("percent ok", 100 * statuses["ok"] / len(times), least=90)
    report("the median, s", float(np.median(list(times.values()))))
    report(f"the slowest, s: {max(times, key=times.get)}", max(times.values()))
