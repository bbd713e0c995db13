"""A model in a file runs as it would in a fresh interpreter."""

import os

import pytest

import fishwar

LIBRARIES = {
    "joblib": """
        from joblib import Parallel, delayed
        def twice(x): return 2 * x
        def solve(x=1.0): return Parallel(2)(delayed(twice)(x) for _ in range(2))[0]
        """,
    "spawn": """
        import multiprocessing
        def twice(x): return 2 * x
        def solve(x=1.0):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                return pool.map(twice, [x])[0]
        """,
    "polars": """
        import polars
        TABLE = polars.DataFrame({"a": [1, 1]}).sort("a")
        def solve(x=1.0): return x * TABLE.group_by("a").len()["len"][0]
        """,
    "threads": """
        import numba
        @numba.njit(parallel=True, cache=True)
        def total(n, x):
            s = 0.0
            for _ in numba.prange(n):
                s += x
            return s
        BASE = total(5, 1.0)
        def solve(x=1.0): return total(10, x) / BASE
        """,
}


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.filterwarnings("ignore:the model starts other processes")
def test_common_libraries_work_inside_a_model(project, library):
    project.write("model.py", LIBRARIES[library])
    assert list(fishwar.sweep("model.py:solve", {"x": [1, 2]}).value) == [2, 4]


@pytest.mark.parametrize("reference", ["stocks/model.py:solve", "stocks.model:solve"])
def test_a_model_in_a_package_has_its_real_name(project, reference):
    project.write("stocks/__init__.py", "")
    project.write("stocks/rates.py", "RATE = 0.5")
    project.write("stocks/model.py", "from .rates import RATE\ndef solve(): return RATE, __name__")
    cell = fishwar.solve(reference)
    assert (cell.value1, cell.value2) == (0.5, "stocks.model")


def test_an_installed_function_and_a_file_named_like_pythons_own(project):
    assert fishwar.solve("math:sqrt", x=9).value == 3
    project.write("random.py", "def solve(): return 4")
    assert fishwar.solve("random.py:solve").value == 4


def test_each_cell_starts_in_the_working_directory(project):
    def model(a=1):
        (project.folder / str(a)).mkdir(exist_ok=True)
        os.chdir(str(a))
        return a

    assert not fishwar.sweep(model, {"a": [1, 2, 3]}).status.any()
    assert project.folder.samefile(".")


def test_a_kernel_follows_its_helper(project):
    project.write(
        "model.py",
        "import numba, rates\n@numba.njit(cache=True)\ndef solve(x=1.0): return x + rates.RATE",
    )
    for rate in (0.5, 0.9):
        project.write("rates.py", f"RATE = {rate}")
        assert fishwar.solve("model.py:solve", x=2).value == 2 + rate


def test_a_crash_costs_a_sweep_only_its_cell(project):
    project.write("model.py", "import os\ndef solve(x=0): return os._exit(3) if x == 2 else x")
    with pytest.warns(RuntimeWarning, match=r"1 of 3 cells failed.*crashed.*exit code 3"):
        assert list(fishwar.sweep("model.py:solve", {"x": [1, 2, 3]}).status) == [0, 3, 0]


def test_a_damaged_cache_of_our_kernels_is_rebuilt(project):
    project.write(
        "k.py",
        "from fishwar.kernels.jit import kernel\n@kernel\ndef f(x): return x + 1\nprint(f(1))",
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": "cache"}}
    project.command("python", "k.py", **options)
    for pattern in ("*.nbc", "*.nbi"):
        (path,) = project.folder.glob(f"cache/**/{pattern}")
        whole = path.read_bytes()
        path.write_bytes(whole[: len(whole) // 2] + bytes(len(whole) // 2))
        assert project.command("python", "k.py", **options) == "2\n"
        assert path.read_bytes()[-40:].strip(b"\0")
