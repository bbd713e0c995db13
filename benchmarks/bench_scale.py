"""One and ten million `gompertz` cells through the workflow, against a plain NumPy loop."""

import tempfile
from pathlib import Path

import numpy as np
from timing import report, seconds, workflow
from twins import gompertz


def study(deltas: int) -> dict:
    beta = {"start": -0.2, "stop": 0.2, "num": 100}
    pair = {"growth": [0.5, 0.4], "interactions": [[-0.5, 0], [0, -0.4]], "preferences": [1, 1]}
    grid = {"beta12": beta, "beta21": beta, "n": [2, 3, 4, 5, 6], "sigma": [0, 0.1]}
    grid["delta"] = {"start": 0.7, "stop": 0.95, "num": deltas}
    return {"model": "gompertz", "parameters": pair, "grid": grid}


def main() -> None:
    def loop() -> None:
        r, a = np.array([0.5, 0.4]), np.ones(2)
        for beta12, beta21 in np.random.default_rng(0).uniform(-0.2, 0.2, (50_000, 2)):
            gompertz.solve(r, np.array([[-0.5, beta21], [beta12, -0.4]]), a, 3, 0.9, 0.1)

    baseline = 20 * seconds(loop)
    with tempfile.TemporaryDirectory() as folder:
        workflow(Path(folder, "warm"), study(1))
        million, memory = workflow(Path(folder, "one"), study(10))
        report("NumPy loop, s for a million (from 50,000)", baseline)
        report("a million cells, s", million)
        report("times faster", baseline / million, least=10)
        report("largest process, GB", memory, most=1)
        ten_million, memory = workflow(Path(folder, "ten"), study(100))
    report("ten million cells, s", ten_million)
    report("times as long", ten_million / million, most=12)
    report("largest process, GB", memory, most=2)
