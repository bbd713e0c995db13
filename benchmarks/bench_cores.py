"""`stochastic_pair` through the workflow: two cores against one, and 1% more cells."""

import tempfile
from pathlib import Path

from timing import report, workflow

import fishwar
from fishwar.cells.store import KeptBlock


def study(steps: int) -> dict:
    beta12 = {"start": -1, "stop": round(-1 + 0.02 * (steps - 1), 2), "step": 0.02}
    grid = {"beta12": beta12, "beta21": {"start": -1, "stop": 1, "num": 40}}
    return {"model": "stochastic_pair", "parameters": {"n": 2}, "grid": grid, "figures": {}}


def solving(folder: Path) -> tuple[int, float]:
    """The cells that were solved, and the workers' seconds on them."""
    blocks = [KeptBlock.open(path) for path in folder.glob("results/.cells/*/*.npz")]
    return sum(block.cells for block in blocks), sum(block.seconds for block in blocks)


def main() -> None:
    fishwar.solve("stochastic_pair")  # compile
    with tempfile.TemporaryDirectory() as name:
        first, second = Path(name, "one"), Path(name, "two")
        one, two = workflow(first, study(100), cores=1)[0], workflow(second, study(100))[0]
        cells, spent = solving(second)
        more = workflow(second, study(101))[0]
        cells_after, spent_after = solving(second)
    report("4,000 cells on one core, s", one)
    report("on two cores, s", two)
    report("times faster", one / two, least=1.8)
    report("1% more cells: percent more solved", 100 * (cells_after / cells - 1), most=1.001)
    report("percent more of the workers' time", 100 * (spent_after / spent - 1))
    report("the whole run, s", more)
