import numpy as np
import openpyxl
import pandas as pd
import pytest

import fishwar
from fishwar.models.food_web import EXAMPLE

TABLES = {name: pd.read_csv(EXAMPLE[name].path) for name in ("groups", "diet")}


def assert_is_the_example(groups, diet):
    ours = fishwar.FoodWeb.read(groups, diet)._web
    theirs = fishwar.FoodWeb.read(EXAMPLE["groups"].path, EXAMPLE["diet"].path)._web
    np.testing.assert_allclose(ours.eaten, theirs.eaten, rtol=1e-12)
    np.testing.assert_array_equal(ours.groups.landings, theirs.groups.landings)


@pytest.mark.parametrize(
    "headers", [[""], ["...1"], ["row_nr"], ["", "X"], ["X.1", "X"], ["Unnamed: 0.1", "Unnamed: 0"]]
)
def test_stray_columns_of_row_numbers_are_passed_over(tmp_path, headers):
    for name, table in TABLES.items():
        numbers = pd.DataFrame(dict.fromkeys(headers, table.index))
        numbers.join(table).to_csv(tmp_path / name, index=False)
    assert_is_the_example(tmp_path / "groups", tmp_path / "diet")


def test_a_hidden_sheet_gives_way_to_a_visible_one(tmp_path):
    with pd.ExcelWriter(tmp_path / "web.xlsx") as book:
        TABLES["groups"].assign(PB=99).to_excel(book, sheet_name="old", index=False)
        for name, table in TABLES.items():
            table.to_excel(book, sheet_name=name, index=False)
    book = openpyxl.load_workbook(tmp_path / "web.xlsx")
    book.active, book["old"].sheet_state = 1, "hidden"
    book.save(tmp_path / "web.xlsx")
    assert_is_the_example(tmp_path / "web.xlsx", tmp_path / "web.xlsx")
