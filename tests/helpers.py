import atexit
import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from textwrap import dedent

import pandas as pd
import xarray as xr

import fishwar
from fishwar.cells.in_memory import solve_in_memory
from fishwar.commands.cli import main
from fishwar.config.schema import StudySection, parse
from fishwar.config.study import make_study
from fishwar.declaration.signature import from_function
from fishwar.models import built_in
from fishwar.sensitivity.points import design

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent

COUNTING_MODEL = """
import os
from pathlib import Path

def solve(x: float = 0.0, y: float = 0.0, k: int = 1):
    with open("calls.txt", "a") as file:
        file.write(f"{Path(__file__).stem} {x} {y} {k}\\n")
    {extra}
    return {"z": k * x + y * y}
"""


def counting_model(extra=""):
    return COUNTING_MODEL.replace("{extra}", extra)


def reference(name):
    """The rows of a table of reference values, which slow, independent solvers gave."""
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv").to_dict("records")


def column(cell, name):
    """The value that a reference column such as `stock2_nash` names."""
    output, species, regime = re.fullmatch(
        r"(\D+?)(\d)?(?:_(nash|cooperative|unrestricted|restricted))?", name
    ).groups()
    array = cell[output].sel(regime=regime) if regime else cell[output]
    return float(array.isel(species=int(species) - 1) if species else array)


# `fishwar run` starts from a process that has imported Snakemake already, which halves its time.
WARM = multiprocessing.get_context("forkserver")
WARM.set_forkserver_preload(
    ["snakemake.cli", "snakemake.workflow", "fishwar.run.pipeline", "helpers"]
)


def _run_warm(folder, words, environment, output):
    os.chdir(folder)
    os.environ.update(environment)
    with Path(output).open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    try:
        main(words)
    finally:
        atexit._run_exitfuncs()
        sys.stdout.flush()


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        self._calls_seen = 0

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    def configure(self, top=None, **studies):
        self.write("config/config.yaml", json.dumps({"studies": studies, **(top or {})}))

    def command(self, *words, ok=True, **options):
        done = subprocess.run(
            [BIN / words[0], *words[1:]],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=280,
            **options,
        )
        assert (done.returncode == 0) == ok, done.stdout
        assert "Traceback" not in done.stdout, done.stdout
        return done.stdout

    def run(self, *words, report=False, ok=True, **options):
        """Most tests save the seconds that the report and further workers take."""
        words = ["run", *map(str, words)]
        if not {"--cores", "-c1", "--profile"} & set(words):
            words.insert(words.index("--") if "--" in words else len(words), "--cores=1")
        if not report and not any(word.startswith("results/") for word in words):
            words += ["--omit-from", "report"]
        if options or "--profile" in words:
            return self.command("fishwar", *words, ok=ok, **options)
        with tempfile.NamedTemporaryFile("r") as output:
            run = WARM.Process(
                target=_run_warm, args=(self.folder, words, dict(os.environ), output.name)
            )
            run.start()
            run.join(280)
            run.kill()
            said = output.read()
        assert (run.exitcode == 0) == ok and "Traceback" not in said, said
        assert not re.search(r"(?m)^Using .*profile|site-packages.*Warning: ", said), said
        return said

    def calls(self):
        """The counting model's calls since this was last asked."""
        path = self.folder / "calls.txt"
        lines = path.read_text().splitlines() if path.exists() else []
        new, self._calls_seen = lines[self._calls_seen :], len(lines)
        return sorted(new)

    def load(self, study, name="cube"):
        return xr.load_dataset(self.results / study / f"{name}.nc")

    def stamps(self, pattern="*/*.nc"):
        return {p: (p.stat().st_ino, p.stat().st_mtime_ns) for p in self.results.glob(pattern)}


def sample(model, vary, **settings):
    """What samples.nc would hold."""
    section = {"model": "", "sensitivity": {"vary": vary, **settings}}
    found = from_function(model) if callable(model) else built_in(model)
    study = make_study("", parse(StudySection, section), found)
    cube = solve_in_memory(design(study), 1)
    return cube.to_dataset().assign_attrs(sensitivity=study.sensitivity.model_dump_json())


def analyse(model, vary, outputs=None, **settings):
    return fishwar.indices(model, vary, outputs=outputs, **settings)
