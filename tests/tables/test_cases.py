"""What a table says is never dropped, renamed or rounded on a guess."""

from pathlib import Path
from typing import Literal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fishwar
from fishwar.config.schema import StudySection
from fishwar.config.study import make_study
from fishwar.declaration.signature import from_function


def stock(r: float = 0.5, K: float = 100.0):
    return {"msy": r * K / 4}


def sweep(model, text, axis="draw", **keys):
    Path("t.csv").write_text(text, encoding="utf-8")
    return fishwar.sweep(model, {axis: {"table": "t.csv", **keys}})


def levels(model, table, **keys):
    section = StudySection(model="", grid={"d": {"table": table, **keys}})
    found = make_study("", section, from_function(model)).grid.points.levels
    return {name: values.tolist() for name, values in found.items()}


pytestmark = pytest.mark.usefixtures("project")


def test_the_parameter_that_is_spelt_exactly_wins():
    def model(r_max: float = 0.5, R_max: float = 1000.0):
        return {"growth": r_max, "recruits": R_max}

    cube = sweep(model, "r_max\n0.3\n0.4")
    assert list(cube.growth) == [0.3, 0.4] and list(cube.recruits) == [1000, 1000]
    assert list(sweep(model, "r_max,R_max\n0.3,900\n0.4,1100").recruits) == [900, 1100]
    with pytest.raises(fishwar.InputError, match="`RMAX` could be `r_max` or `R_max`"):
        sweep(model, "RMAX\n0.3")
    assert sweep(model, "RMAX\n0.3", columns={"R_max": "RMAX"}).recruits == 0.3
    assert sweep(stock, "R,k\n1,8").msy == 2
    with pytest.raises(fishwar.InputError, match="unknown parameter `k`"):
        sweep(stock, "K,k\n1,8")


@pytest.mark.parametrize("name", ["x", "N_o", "id", "index"])
def test_a_first_column_of_whole_numbers_is_data_if_it_is_a_parameter(name):
    def model(x=0.0, N_o=0.0, id=0.0, index=0.0, y=0.0, z=0.0):
        return x + N_o + id + index + y + z

    text = f"{name},y,z\n10,0.5,1\n20,0.5,2"
    assert list(sweep(model, text).value) == [11.5, 22.5]
    assert list(sweep(lambda **all: sum(all.values()), text).value) == [11.5, 22.5]
    assert list(sweep(lambda y, z: y + z, text, axis=name)[name]) == [10, 20]
    assert list(sweep(lambda y, z: y + z, text)["draw_name"]) == ["10", "20"]


def test_names_and_labels_are_kept_as_written():
    cube = sweep(stock, '"","r"\n"cod",0.3\n"hake",0.4', axis="stock")
    assert list(cube.stock) == [1, 2] and list(cube.stock_name) == ["cod", "hake"]
    for labels in (["007", "010"], ["1.1", "1.10"], ["NA", "true"], ["1", "b"]):
        text = "site,r\n" + "".join(f"{label},1\n" for label in labels)
        assert list(sweep(stock, text, axis="site").site) == labels
    frame = pd.DataFrame({"r": [0.3, 0.4]}, ["cod", "hake"])
    assert list(fishwar.sweep(stock, {"s": {"table": frame}}).s_name) == ["cod", "hake"]
    with pytest.warns(fishwar.InputWarning, match="`007`, which is read as a number"):
        sweep(lambda code: 1, "code\n007")


@pytest.mark.parametrize("annotation", [int, int | None, None])
@pytest.mark.parametrize("seeds", [[1234567890123456789, 5], [2**64 - 1, 3], [-(2**63), 2**63]])
def test_whole_numbers_keep_64_bits(seeds, annotation):
    def model(seed):
        return {"text": repr(seed)}

    model.__annotations__ = {"seed": annotation} if annotation else {}
    cube = sweep(model, f"seed\n{seeds[0]}\n{seeds[1]}")
    assert list(cube.text) == [str(each) for each in seeds] == [str(x) for x in cube.seed.values]


def test_a_long_whole_number_is_kept_beside_a_null_and_in_any_notation():
    def model(seed: int | None = None):
        return {"text": repr(seed)}

    cube = sweep(model, "seed\nnull\n1234567890123456789\n1.234567890123456789e18")
    assert list(cube.text) == ["None", *["1234567890123456789"] * 2]
    frame = pl.DataFrame({"seed": [None, 1234567890123456789]})
    assert levels(model, frame)["seed"] == [None, 1234567890123456789]
    with pytest.raises(fishwar.InputError, match="floats, which have rounded"):
        levels(model, pd.DataFrame({"seed": [1234567890123456789.0]}))


@pytest.mark.parametrize(
    "text",
    [
        '"r" "K"\n"1" 0.3 100\n"2" 0.5 200\n',  # R's write.table
        '"r","K"\n"1",0.3,100\n"2",0.5,200\n',
        "# r,K\n0.3,100\n0.5,200\n",  # np.savetxt
        "# made up\n# r K\n3.0e-01 1.0e+02\n5.0e-01 2.0e+02\n",
        "#,r,K\n1,0.3,100\n2,0.5,200\n",
        "X,r,K\n1,0.3,100\n2,0.5,200\n",
        '# say "a\nr,K\n# r is growth, K is capacity\n0.3,100\n#\n0.5,200\n# the end\n',
        'r,K\n"# saved, by a spreadsheet",\n0.3,100\n# and another,\n0.5,200\n',
        "Draws of r and K\nr;K\n0,3;100\n0,5;200\n",
        "r   K\n0.3 100\n 0.5  200 \n",
        "r\tK\n0.3\t100\nr\tK\n0.5\t200\n",
    ],
)
def test_these_are_all_one_table(text):
    assert list(sweep(stock, text).msy) == [7.5, 25]
    assert list(sweep(lambda **p: p["r"] * p["K"] / 4, text).value) == [7.5, 25]


@pytest.mark.parametrize(
    "text",
    ["r\n0,5\n1,25", '"r"\n"1" 0.5\n"2" 1.25', '"r"\n"cod",0.5\n"hake",1.25', "# r\n0.5\n1.25"],
)
def test_a_table_of_one_column(text):
    assert list(sweep(stock, text).r) == [0.5, 1.25]


def test_words_mean_what_they_do_on_a_list_axis():
    def model(cap: float | None = None, closed: bool = False, gear: Literal["1", "b"] = "b"):
        return 0

    Path("t.csv").write_text("cap,closed,gear\nInf,1,1\nnull,0,b\n-inf,TRUE,1\n5,F,b")
    assert levels(model, "t.csv") == {
        "cap": [np.inf, None, -np.inf, 5],
        "closed": [True, False, True, False],
        "gear": ["1", "b", "1", "b"],
    }


@pytest.mark.parametrize("rows", [0, 25_000])
@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("# 1,0.3,100", "row {row}: this starts with #, so it could be a comment or a row"),
        ("#hake,0.3,100", "row {row}: this starts with #"),
        ("z,0.3,", "row {row}: `K` has no value"),
        ("z,0.3", "row {row}: `K` has no value"),
        ("z,0.3,NA", "row {row}: `K` has no value"),
        ("z,0.3,1e999", "row {row}: `K` is `1e999`, which is not a plain number"),
        ("z,0.3,5%", "row {row}: `K` is `5%`"),
        ("z,0,3,100", "row {row}: `z` has more cells than the header"),
        ('z,0.3,"100\ny,1,1', "a quote that opens in row {row} is never closed"),
        ("a,0.3,100", "row {row}: the label `a` comes twice"),
    ],
)
def test_a_long_table_gives_the_messages_of_a_short_one(rows, last, message):
    body = "".join(f"r{k},0.5,{k}\n" for k in range(rows))
    with pytest.raises(fishwar.InputError, match=message.format(row=rows + 3)):
        sweep(stock, f"draw,r,K\na,0.1,10\n{body}{last}\n")


def test_a_long_table_gives_the_values_of_a_short_one():
    body = "".join(f"r{k},0.5,{k}\n" for k in range(25_000))
    Path("t.csv").write_text(f'd,r,K\n{body}# a note\n"# 1",−0.25,"1,250.5"\n\nd,r,K\nb,1e-3,Inf\n')
    found = levels(stock, "t.csv")
    assert found["r"][-3:] == [0.5, -0.25, 1e-3] and found["K"][-3:] == [24_999, 1250.5, np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r\n1,5\n2,7", "could have a decimal comma"),
        ("r,K\n0,5,100\n0,7,200", "more cells than the header"),
        ("r K note\n1 2 a\n3 b", "spaces do not show which are blank"),
        ("M[1,2],r\n1,2", "cut at a delimiter"),
        ("r,r\n1,2", "the column `r` comes twice"),
        ("r,,K\n1,2,3", "unknown parameter `.column 2.`"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(text, message):
    with pytest.raises(fishwar.InputError, match=message):
        sweep(stock, text)


@given(
    st.lists(st.tuples(st.floats(allow_nan=False), st.integers(-(2**63), 2**64 - 1)), min_size=1),
    st.sampled_from([",.", ";,", "\t.", "\t,", " ."]),
    st.booleans(),
)
def test_whatever_pandas_writes_is_read_to_the_bit(tmp_path_factory, rows, marks, index):
    def model(x: float, seed: int):
        return 0

    x, seed = map(list, zip(*rows, (0.5, 0), strict=True))
    frame = pd.DataFrame({"x": x, "seed": pd.Series(seed, dtype=object)})
    path = tmp_path_factory.mktemp("tables") / "t.csv"
    frame.to_csv(path, sep=marks[0], decimal=marks[1], index=index)
    assert levels(model, path) == levels(model, frame) == {"x": x, "seed": seed}


def test_a_workbook_is_read_from_the_one_visible_sheet_that_fits():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for title, r in (("old", 9), ("final", 0.3), ("2024", 0.4)):
        sheet = book.create_sheet(title)
        sheet.append(["r"])
        sheet.append([r])
    book["old"].sheet_state = "hidden"
    book.save("t.xlsx")
    with pytest.raises(fishwar.InputError, match=r"fit: `final`, `2024`. Choose one with `sheet`"):
        levels(stock, "t.xlsx")
    assert levels(stock, "t.xlsx", sheet=2024) == {"r": [0.4]}
    assert levels(stock, "t.xlsx", sheet="old") == {"r": [9]}
    with pytest.raises(fishwar.InputError, match="did you mean `final`"):
        levels(stock, "t.xlsx", sheet="finale")
    for title, fits in (("2024", True), ("final", False)):
        del book[title]
        book.save("t.xlsx")
        if fits:
            assert levels(stock, "t.xlsx") == {"r": [0.3]}
    with pytest.raises(fishwar.InputError, match="only hidden sheets fit: `old`"):
        levels(stock, "t.xlsx")


def test_files_are_stacked_in_the_order_of_their_names():
    Path("b.csv").write_text("K,r\n2,0.2")
    Path("a.csv").write_text("r;K\n0,1;1,5")
    for table in ("?.csv", ["b.csv", "a.csv"]):
        assert levels(stock, table) == {"r": [0.1, 0.2], "K": [1.5, 2]}
    Path("c.csv").write_text("r\n3")
    with pytest.raises(fishwar.InputError, match=r"only one of a.csv and c.csv has a column `K`"):
        levels(stock, "*.csv")
    with pytest.raises(fishwar.InputError, match="no file fits the pattern"):
        levels(stock, "chain-*.csv")
    Path("fit[1].csv").write_text("r\n4")
    assert levels(stock, "fit[1].csv") == {"r": [4]}


def test_a_polars_frame_is_a_frame():
    columns = {"draw": ["a", "b"], "r": [0.3, 0.4], "K": [1, 2]}
    cubes = [fishwar.sweep(stock, {"draw": {"table": x.DataFrame(columns)}}) for x in (pd, pl)]
    xr.testing.assert_identical(*cubes)
    assert list(cubes[1].msy) == [0.075, 0.2]
