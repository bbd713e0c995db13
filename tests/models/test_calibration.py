"""The first few cells of `make calibrate`."""

import pytest
from calibration.checks import summarise
from calibration.models import ROWS, check_cell

CELLS = {"two_species": 10, "solve_game": 10, "headline": 8, "repeated_game": 6}
LONG = ("dynamic_", "temptation", "food_web_", "stochastic_", "solve_game")


@pytest.mark.parametrize(
    "row", [pytest.param(row, marks=[pytest.mark.long] * row.startswith(LONG)) for row in ROWS]
)
def test_ok_cells_keep_their_tolerance(row):
    cells = CELLS.get(row, 4)
    found = summarise([check_cell(row, 0, number) for number in range(cells)])
    assert found["compared"] >= cells / 2 and found["kept"] == 100
    assert all(share >= 75 for share in found["covered"].values())
