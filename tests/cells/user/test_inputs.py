"""Kept cells notice what the model read, and survive what changes nothing."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import counting_model

from fishwar.cells.reasons import reasons
from fishwar.cells.shards import survey
from fishwar.cells.store import kept_cells
from fishwar.cells.user.guard import Guard
from fishwar.commands.cli import main
from fishwar.config.schema import StudySection
from fishwar.config.study import make_study

STORE = kept_cells(Path("results"))
HEAD = "import glob, importlib, os, sqlite3, subprocess\nfrom pathlib import Path\n"


def problem(model="model.py:solve", **keys):
    return make_study("", StudySection(model=model, **keys)).grid


def keep(solved):
    guard = Guard(solved)
    for blocks in guard.steps(np.arange(len(solved.points))):
        for block in blocks:
            assert not block.errors
            STORE.keep(solved, block, 0.0)
    guard.close()


def why_due(asked):
    todo = survey({0: asked}, STORE)[0].todo
    return reasons(asked, STORE, todo) if len(todo) else None


@pytest.mark.parametrize(
    ("code", "changed"),
    [
        ("def solve(): return len(Path('data/k.csv').read_text())", "data/k.csv"),
        ("K = open('data/k.csv').read()\ndef solve(): return len(K)", "data/k.csv"),
        (
            "def solve(folder=Path('data')): return len((folder / 'k.csv').read_text())",
            "data/k.csv",
        ),
        ("def solve(table: str | Path = 'data/k.csv'): return 1", "data/k.csv"),
        ("def solve(table: 'Path' = Path('data/k.csv')): return 1", "data/k.csv"),
        ("def solve(rule='lib.rates'): return importlib.import_module(rule).K", "lib/rates.py"),
        ("from lib.rates import K\ndef solve(): return K", "lib/rates.py"),
        ("def solve(): return len(glob.glob('data/*.csv'))", "data"),
        (
            "def solve():\n try: return open('data/new.csv').read()\n except OSError: return 0",
            "data/new.csv",
        ),
    ],
)
def test_an_edit_is_noticed_and_named_and_can_be_undone(project, code, changed):
    files = {"data/k.csv": "K = 1", "lib/rates.py": "K = 1"}
    for name, text in files.items():
        project.write(name, text)
    project.write("model.py", HEAD + code)
    keep(problem())
    target = "data/new.csv" if changed == "data" else changed
    times = Path(target).stat() if target in files else None
    project.write(target, "K = 2")
    if times:  # the same size and the same time
        os.utime(target, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert why_due(problem()) == [f"{changed} changed"]
    project.write(target, files[target]) if times else Path(target).unlink()
    assert why_due(problem()) is None


def test_depends_on_follows_links_and_counts_names(project):
    project.write("model.py", "def solve(): return 1")
    project.write("elsewhere/a.off", "1")
    (project.folder / "sites").mkdir()
    (project.folder / "sites/link").symlink_to("../elsewhere")
    (project.folder / "sites/loop").symlink_to(".")
    keep(problem(depends_on=["sites"]))
    project.write("sites/.DS_Store", "")
    assert why_due(problem(depends_on=["sites"])) is None
    Path("elsewhere/a.off").rename("elsewhere/a.csv")
    assert why_due(problem(depends_on=["sites"])) == ["sites changed"]


def test_twins_in_two_folders_are_two_models(project):
    for folder in ("north", "south"):
        project.write(f"{folder}/model.py", "def solve(): return 1")
    keep(problem("north/model.py:solve"))
    assert why_due(problem("south/model.py:solve")) == []


def test_cells_survive_comments_line_ends_their_own_files_and_a_move(project, monkeypatch):
    code = HEAD + (
        "def solve(x=0):\n"
        "    Path(f'data/out{x}.log').write_text('made')\n"
        "    subprocess.run('date +%N > made.txt', shell=True)\n"
        "    Path('made.txt').read_text()\n"
        "    return len(os.listdir('data')) * Path(__file__).with_name('k').read_text()\n"
    )
    project.write("model.py", code)
    project.write("k", "1")
    project.write("data/a.csv", "")
    grid = {"x": [1, 2]}
    keep(problem(grid=grid))
    Path("model.py").write_bytes(
        f'"""Now with words."""\n{code}# more\n'.replace("\n", "\r\n").encode()
    )
    for name in ("data/.DS_Store", "data/out1.log", "made.txt"):
        project.write(name, "changed")
    monkeypatch.chdir(shutil.move(project.folder, project.folder.with_name("moved")))
    assert why_due(problem(grid=grid)) is None
    assert "depends_on" in STORE.blocks(problem())[0].notes[0]


def test_a_large_file_is_hashed_once_and_libraries_are_only_named(project):
    project.write("big.bin", "1")
    project.write(
        "model.py",
        """
        import hashlib, scipy
        plain, hashed = hashlib.file_digest, []
        hashlib.file_digest = lambda *given: hashed.append(1) or plain(*given)
        def solve(x=0):
            open("big.bin").close()
            return len(hashed)
        """,
    )
    keep(solved := problem(grid={"x": list(range(50))}))
    for block in STORE.blocks(solved):
        assert (block.read("value") == 1).all() and "scipy" in block.observed.libraries
        assert {each.path for each in block.observed.inputs} == {"model.py", "big.bin"}


def test_a_read_error_that_may_pass_deletes_nothing(project, monkeypatch):
    keep(solved := problem("gompertz"))
    (path,) = STORE.root.glob("*/*.npz")
    for method in ("open", "read_bytes"):
        with monkeypatch.context() as patch:
            plain = getattr(Path, method)

            def stale(self, *given, plain=plain, **named):
                if self.suffix == ".npz":
                    raise OSError(errno.ESTALE, "Stale file handle")
                return plain(self, *given, **named)

            patch.setattr(Path, method, stale)
            assert survey({0: solved}, STORE, verify=True)[0].kept == 0
    assert path.exists()


def test_plan_deletes_nothing_and_clean_only_what_is_unused_and_on_request(project):
    for n in (2, 3):
        keep(problem("gompertz", parameters={"n": n}))
    broken = project.write(f"{STORE.folder(problem('gompertz').model)}/broken.npz", "PK")
    project.configure(a={"model": "gompertz", "parameters": {"n": 3}})
    assert CliRunner().invoke(main, ["plan"]).exit_code == 0
    assert "unused" in CliRunner().invoke(main, ["clean"]).output and broken.exists()
    assert CliRunner().invoke(main, ["clean", "--delete"]).exit_code == 0
    assert len(list(STORE.root.glob("*/*"))) == 1
    assert why_due(problem("gompertz", parameters={"n": 3})) is None


def test_a_misspelt_output_stops_a_run_at_its_first_cell(project):
    project.write("model.py", counting_model())
    figures = {"f": {"kind": "line", "x": "x", "show": ["zz"]}}
    project.configure(
        a={"model": "model.py:solve", "grid": {"x": [*range(99)]}, "figures": figures}
    )
    assert "figures.f: unknown output `zz`: did you mean `z`" in project.run("-c1", ok=False)
    assert len(set(project.calls())) == 1
