from fractions import Fraction

import numpy as np
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from webs import PUBLISHED

import fishwar
from fishwar.config import load
from fishwar.errors import InputError

GOOD = """\
# Quérou’s café
studies:
  no:
    model: two_species
    parameters: {break_even: 1e-3}
    grid:
      n: [1, 2]
      beta12: {start: -1, stop: 1, step: 0.5}
"""


def study(project, body):
    return project.write("c.yaml", f"studies:\n  a:\n    model: two_species\n    {body}\n")


def axis(name="beta12", **written):
    return fishwar.sweep("two_species", {name: written})[name].values.tolist()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \t\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_yaml_1_2_reads_alike_however_it_was_saved(tmp_path, encoding, end):
    (tmp_path / "c.yaml").write_bytes(GOOD.replace("\n", end).encode(encoding))
    config = load(tmp_path / "c.yaml")
    (only,) = config.studies
    assert only.name == "no" and only.values["break_even"] == 0.001 and "Quérou’s" in config.text
    assert only.grid.points.dims == {"n": 2, "beta12": 5}


def test_aliases_and_merge_keys(project):
    text = "studies:\n  2024: &a {model: gompertz, grid: {n: [2]}}\n  b: {<<: *a, grid: {n: [3]}}"
    first, second = load(project.write("c.yaml", text)).studies
    assert first.name == "2024" and second.model.name == "gompertz"
    assert second.grid.points.varied(0) == {"n": 3}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("grid: {beta_12: [0]}", "did you mean `beta12`"),
        ("gird: {beta12: [0]}", "did you mean `grid`"),
        ("model: gompertz", "repeated from line 3"),
        ("grid: {n: [1, 2.5]}", r"n\[1\]: expected a whole number"),
        ("grid: {n: [0]}", r"outside the range \[1, inf\)"),
        ("grid: {n: [true]}", "expected a number"),
        ("grid: {n: [1, 1.0]}", "more than once"),
        ("grid: {n: []}", "empty"),
        ("grid: {n: 2}", "goes under `parameters`"),
        ("grid: {n: {start: 1, stop: 2, num: 3}}", "whole number, not 1.5"),
        ("grid: {beta12: [0,5, 1,5]}", "decimal commas"),
        ("grid: {beta12: [.nan]}", "not a finite number"),
        ("grid: {beta12: {start: 0,5, stop: 1, num: 3}}", "with a point"),
        ("grid: {beta12: {start: 0, stop: 1}}", "either `num` or `step`"),
        ("grid: {beta12: {start: 0, stop: 1, num: 2, step: 1}}", "either `num` or `step`"),
        ("grid: {beta12: {start: 0, stop: 1, step: 0}}", "does not lead"),
        ("grid: {beta12: {start: 0, stop: 1, step: -1}}", "does not lead"),
        ("grid: {beta12: {start: 0, stop: 1, num: 3, log: true}}", "above 0"),
        ("grid: {beta12: {start: 0, stop: 1, step: 1e-300}}", "max_cells"),
        ("grid: {beta12: &a {start: 0, stop: 1, num: 1e4}, beta21: *a}", "100,000,000 cells"),
        ("parameters: {n: two}", "expected a number"),
        ("max_cells:", "expected a whole number, not nothing"),
        ("parameters: {n: !!python/name:os.system x}", "not supported"),
        ("parameters: &a {n: *a}", "alias of itself"),
        ("parameters: {n: [1", "not valid YAML"),
        ("grid: {n: [1]}\n    parameters: {n: 2}", "also fixed"),
        ("details: [policy]", "unknown detail"),
        ("depends_on: [gone.csv]", "cannot read gone.csv"),
        ("sensitivity: {vary: {n: {low: 1, high: 5}}, samples: 1000}", "such as 1024"),
        ("sensitivity: {vary: {n: {low: 5, high: 1}}}", "must be below"),
        ("sensitivity: {vary: {n: {low: 0, high: 1}}}", "outside the range"),
        ("sensitivity: {vary: {n: {low: 1}}}", "`high`"),
        ("sensitivity: {vary: {beta12: {low: 0, high: 1, log: true}}}", "above 0"),
        ("sensitivity: {vary: {n: {low: 1, high: 5}}, outputs: [jvs]}", "did you mean `jsv`"),
        ("sensitivity: {vary: {n: {low: 1, high: 5}}, samples: 1073741824}", "max_cells"),
        ("figures: {f: {kind: pie, x: n}}", "contour"),
        ("figures: {f: {kind: bar, x: species, studies: [b]}}", "unknown study with a grid `b`"),
        ("figures: {f: {kind: arrows, x: harvest, y: jsv}}", "one number for each regime"),
        ("figures: {f: {kind: bar, x: species, marks: [{x: [1]}]}}", "both as lists"),
        ("figures: {f: {kind: line, x: n}}", "unknown axis"),
        ("figures: {../f: {kind: line, x: species}}", "cannot start with a dot"),
        ("figures: {f: {kind: line, x: species, show: [jsv]}}", "does not vary along"),
        ("figures: {f: {kind: line, x: regime, at: {species: 3}}}", "nearest is 2"),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_cause(project, body, message):
    with pytest.raises(InputError, match=rf"c\.yaml, line [45]: .*{message}"):
        load(study(project, body))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("- 1", "expected keys with values"),
        ("studies:\n\ta: 1", "not tabs"),
        ("studies: {a: {model: two-species}}", "did you mean `two_species`"),
        ("studies: {a/b: {model: gompertz}}", "slash"),
        ("studies: {a: {model: gompertz}, A: {model: gompertz}}", "only in case"),
        ("studies: {a: {model: gompertz, parameters: {growth: [1, 1]}}}", "2 rows of 2"),
        ("studies: {a: {model: 'gone.py:solve'}}", "cannot read gone.py"),
        ("studies: {a: {model: 'bad.py:solve'}}", "bad.py, line 2: ZeroDivisionError"),
        ("studies: {a: {model: 'good.py:solv'}}", "did you mean `solve`"),
        ("studies: {a: {model: good.py}}", "good.py:solve"),
        ("results: good.py/x\nstudies: {a: {model: gompertz}}", "is a file"),
        pytest.param("#" * 1_000_001, "larger than 1 MB", id="large"),
        pytest.param("a: " + "[" * 5000, "too deeply", id="deep"),
        pytest.param(
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "aliases are expanded",
            id="aliases",
        ),
    ],
)
def test_a_fault_in_the_whole_file(project, text, message):
    project.write("bad.py", "\n1 / 0")
    project.write("good.py", "def solve(): pass")
    with pytest.raises(InputError, match=rf"c\.yaml.*{message}"):
        load(project.write("c.yaml", text))


def test_quoted_numbers_and_no_break_spaces_read_as_meant(project):
    body = "parameters:\xa0{n: '2'}\n\xa0\xa0\xa0\xa0"
    body += "grid:\t{beta12: {start: '0.5', stop: 1, num: '2'}}"
    assert load(study(project, body)).studies[0].grid.points.values(0)["beta12"] == 0.5


def test_max_cells_raises_the_limit(project):
    body = "max_cells: 1e8\n    grid: {beta12: &a {start: 0, stop: 1, num: 1e4}, beta21: *a}"
    assert len(load(study(project, body)).studies[0].grid.points) == 10**8


def test_generated_axes_hold_the_numbers_that_one_would_type():
    assert axis(start=-0.3, stop=0.3, step=0.1) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert axis(start=1, stop=0, step=-0.3) == [1, 0.7, 0.4, 0.1]
    assert axis(start=1e-3, stop=1, num=4, log=True) == [0.001, 0.01, 0.1, 1]
    assert axis("n", start=1, stop=8, step=2, log=True) == [1, 2, 4, 8]


@given(st.integers(-100, 0), st.integers(1, 100), st.integers(1, 30), st.integers(2, 7))
def test_a_refined_axis_holds_the_coarse_one_exactly(start, stop, steps, factor):
    coarse = axis(start=start / 100, stop=stop / 100, num=steps + 1)
    assert axis(start=start / 100, stop=stop / 100, num=steps * factor + 1)[::factor] == coarse
    assert coarse[1] == float((start + Fraction(stop - start, steps)) / 100)
    assert not np.signbit(coarse)[np.equal(coarse, 0)].any()


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid(project, monkeypatch, path):
    if path.stem == "california_current":
        download = PUBLISHED / "ecobase" / "Northern Californian Current.eiixml"
        if not download.exists():
            pytest.skip("the published webs are not here")
        (project.folder / "data").mkdir()
        (project.folder / "data" / "ecobase-521.eiixml").write_bytes(download.read_bytes())
    else:
        monkeypatch.chdir(ROOT)
    assert load(path).studies
