"""`repeated_game` against sixty times the runs with another seed, and for unconditional
cooperators against the dynamic programme, which simulates nothing."""

import numpy as np

import fishwar
from calibration.checks import Check, compare_indicators, solved
from calibration.stochastic import draw_fishery
from fishwar.models.repeated_game import STRATEGIES


def draw(rng: np.random.Generator) -> dict:
    cell = draw_fishery(rng, least_noise=0.02) | {"seed": int(rng.integers(1000))}
    cell["runs"] = int(rng.choice([100, 500, 500, 1000]))
    if rng.random() < 0.3:  # long enough to forget the start, and to count all of the future
        strategies = dict.fromkeys(["strategy1", "strategy2"], "always_cooperate")
        return cell | strategies | {"burn_in": 40, "years": int(-12 / np.log(cell["delta"])) + 100}
    return cell | {
        "strategy1": str(rng.choice(STRATEGIES)),
        "strategy2": str(rng.choice(STRATEGIES[2:])),
        "forgiveness": rng.random(),
        "burn_in": int(rng.integers(0, 30)),
        "years": int(rng.integers(10, 120)),
    }


def check(cell: dict) -> Check:
    ours, found = solved("repeated_game", cell)
    if not found.ok:
        return found
    if "forgiveness" in cell:
        many = {"runs": 60 * cell["runs"], "seed": cell["seed"] + 1000}
        truth = fishwar.sweep("repeated_game", parameters=cell | many)
    else:
        names = ("sigma", "noise", "delta", "growth", "capacity", "price", "cost")
        truth = fishwar.sweep("stochastic_stock", parameters={name: cell[name] for name in names})
    found.worst = float(abs(ours.jsv - truth.jsv) / (0.1 * (100 + abs(ours.jsv))))
    compare_indicators(found, ours, truth)
    return found
