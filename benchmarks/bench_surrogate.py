"""The surrogate's total indices against Saltelli's design by SALib, over 20 seeds."""

import numpy as np
from joblib import Parallel, delayed
from timing import report

import fishwar

SEEDS, SOLVES = range(20), 256
G = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
PAIR = {"growth": [0.5, 0.4], "interactions": [[-0.5, 0], [0, -0.4]], "preferences": [1, 1]}


def ishigami(a: float, b: float, c: float) -> float:
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def sobols_g(**x: float) -> float:
    return np.prod((np.abs(4 * np.array([x[f"x{i}"] for i in range(8)]) - 2) + G) / (1 + G))


def _ranges(**ends: tuple) -> dict:
    return {name: {"low": low, "high": high} for name, (low, high) in ends.items()}


def _g_totals() -> np.ndarray:
    parts = 1 / (3 * (1 + G) ** 2)
    return parts * np.prod(1 + parts) / (1 + parts) / (np.prod(1 + parts) - 1)


# Beyond these interactions a few cells are infeasible, and then neither method gives indices.
SIX = _ranges(beta12=(-0.15, 0.15), beta21=(-0.15, 0.15), n=(2, 10), sigma=(0, 0.3))
SIX |= _ranges(delta=(0.7, 0.95), strength=(0, 1))
# The model, its ranges and fixed values, the outputs, and the true indices if they are known
PROBLEMS = {
    "Ishigami": (ishigami, _ranges(**dict.fromkeys("abc", (-np.pi, np.pi))), {}, None),
    "Sobol's g": (sobols_g, {f"x{i}": {"low": 0, "high": 1} for i in range(8)}, {}, None),
    "two_species": ("two_species", _ranges(beta12=(-1, 1), beta21=(-1, 1)), {}, ["jsv", "tra"]),
    "gompertz": ("gompertz", SIX, PAIR, ["jsv", "tra"]),
}
TRUE = {"Ishigami": np.array([[0.557589, 0.442411, 0.243684]]), "Sobol's g": _g_totals()[None]}


def _totals(name: str, method: str, samples: int, seed: int) -> np.ndarray:
    model, vary, fixed, outputs = PROBLEMS[name]
    keys = {"method": method, "samples": samples, "seed": seed, "outputs": outputs}
    found = fishwar.indices(model, vary, fixed, **keys)
    return np.array([found.ST, found.ST_conf])


def _over_seeds(name: str, method: str, samples: int) -> np.ndarray:
    return np.array(Parallel(2)(delayed(_totals)(name, method, samples, k) for k in SEEDS))


def main() -> None:
    wins = 0
    for name, (_, vary, _, _) in PROBLEMS.items():
        true = TRUE[name] if name in TRUE else _totals(name, "sobol", 2**15, 99)[0]
        base = 2 ** int(np.ceil(np.log2(8 * SOLVES / (len(vary) + 2))))
        theirs = np.abs(_over_seeds(name, "sobol", base)[:, 0] - true).mean()
        values, intervals = _over_seeds(name, "surrogate", SOLVES).transpose(1, 0, 2, 3)
        errors, given = np.abs(values - true), np.isfinite(values)
        wins += given.all() and errors.mean() <= theirs
        report(f"{name}: Saltelli, {base * (len(vary) + 2)} solves, error × 1000", 1e3 * theirs)
        report(f"{name}: surrogate, {SOLVES} solves, error × 1000", 1e3 * errors[given].mean())
        report(f"{name}: percent of indices given", 100 * given.mean())
        report(f"{name}: percent covered", 100 * np.mean((errors <= intervals)[given]), least=90)
    report("problems on which an eighth of the solves does as well", wins, least=3)
