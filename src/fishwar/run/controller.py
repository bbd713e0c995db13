"""The process that runs Snakemake: what is due, and what happens at the start and the end."""

import atexit
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from fishwar import config
from fishwar.errors import InputError, plain_errors
from fishwar.files import UNFINISHED
from fishwar.run import summary
from fishwar.run.claim import Claim
from fishwar.run.progress import Display
from fishwar.run.results import DESIGNS, Report, kept_cells
from fishwar.run.scratch import ROOT, Scratch
from fishwar.sources import PACKAGE, digest

# How `fishwar run` names the config. Snakemake reads a --configfile itself, as UTF-8 YAML 1.1.
CONFIG_VARIABLE = "FISHWAR_CONFIG"


def _read_config(workflow: Any) -> config.Config:
    given = list(workflow.overwrite_configfiles or [])
    if len(given) > 1:
        raise InputError("give one config file: it replaces the default config whole")
    path = Path(given[0] if given else os.environ.get(CONFIG_VARIABLE, config.DEFAULT))
    return config.load(path, workflow.config_settings.config or {})


def _check_quotable(*paths: Path) -> None:
    """Snakemake's Slurm plugin puts these in a shell command with no more than plain quotes."""
    for path in paths:
        if found := re.search(r"""[$`'"\\\n]""", str(path)):
            raise InputError(f"cluster jobs cannot run from {path}: rename it without {found[0]!r}")


class Controller:
    def __init__(self, workflow: Any) -> None:
        with plain_errors():
            self.config = _read_config(workflow)
        self.workflow = workflow
        # A tag stands for a study in paths and commands.
        self.folders = {
            f"{i}-{re.sub('[^A-Za-z0-9]', '_', folder.study.name)[:40]}": folder
            for i, folder in enumerate(Report(self.config).folders, 1)
        }
        self._family = digest(str(self.config.results.resolve()))[:8]
        self.scratch = Scratch(
            f"{self._family}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"
        )
        self._display = Display(self.scratch)

    @property
    def forced(self) -> bool:
        return self.workflow.dag_settings.forceall

    @cached_property
    def due(self) -> dict[str, list[str]]:
        due = {tag: f.products if self.forced else f.due() for tag, f in self.folders.items()}
        for tag in due:
            if "figures" not in due[tag] and any("cube" in due[t] for t in self._lenders(tag)):
                due[tag].append("figures")
        return due

    def _lenders(self, tag: str) -> list[str]:
        borrows = self.folders[tag].study.borrows
        return [other for other, folder in self.folders.items() if folder.study.name in borrows]

    def receipts(self, tag: str, products: list[str]) -> list[str]:
        """The files by which Snakemake knows that those of `products` that were due are made."""
        return [f"{self.scratch.path}/{tag}.{each}" for each in products if each in self.due[tag]]

    def all_receipts(self) -> list[str]:
        return [path for tag, due in self.due.items() for path in self.receipts(tag, due)]

    @cached_property
    def targets(self) -> list[str]:
        """With nothing due Snakemake gets a target that exists, and so starts no job or handler."""
        if self.all_receipts() or not Report(self.config).is_current():
            return [f"{self.scratch.path}/report"]
        self._summarise()
        return [os.curdir]

    def inputs(self, tag: str, product: str) -> list[str]:
        lenders = self._lenders(tag) if product == "figures" else []
        lent = [path for other in lenders for path in self.receipts(other, ["cube"])]
        return self.receipts(tag, self.folders[tag].inputs(product)) + lent

    def job_cores(self) -> int:
        return self.workflow.cores if self.workflow.local_exec else self.config.jobs.cores

    def pilot(self) -> list[str]:
        """A receipt for timing users' models, where jobs must say how long they will take."""
        store = kept_cells(self.config.results)
        untimed = any(
            folder.study.model.seconds is None
            and set(DESIGNS) & set(self.due[tag])
            and not any(store.folder(folder.study.model).glob("*.npz"))
            for tag, folder in self.folders.items()
        )
        return [f"{self.scratch.path}/piloted"] if untimed and not self.workflow.local_exec else []

    def files(self) -> dict[str, Callable[[Any], list[str]]]:
        """For each path that can be named as a target, an input function for its receipts."""
        files: dict[str, Callable[[Any], list[str]]]
        files = {str(Report(self.config).path): lambda _: self.targets}
        for tag, folder in self.folders.items():
            for product in folder.products:
                receipts = partial(lambda t, p, _: self.receipts(t, [p]), tag, product)
                files |= {str(folder.path / name): receipts for name in folder.files(product)}
        return files

    def start(self) -> None:
        with plain_errors():
            if not self.workflow.local_exec:
                _check_quotable(Path.cwd(), Path(sys.executable), PACKAGE)
            atexit.register(Claim(self.config.results, self.scratch.name).release)
            self._clear_leftovers()
            for name in ("config", "folders", "due", "forced"):
                self.scratch.put(name, getattr(self, name))
            self.scratch.put("piloted", {})
        self._display.start()

    def _clear_leftovers(self) -> None:
        for earlier in ROOT.glob(f"{self._family}-*"):
            shutil.rmtree(earlier, ignore_errors=True)
        results, names = self.config.results, [study.name for study in self.config.studies]
        # Not all of `results`, which may hold another config's folder, with a run at work in it.
        below = ((results / name).rglob(UNFINISHED) for name in (".cells", ".stamps", *names))
        for path in chain(results.glob(UNFINISHED), *below):
            path.unlink(missing_ok=True)

    def _summarise(self) -> None:
        print(
            "",
            *summary.outcome(self.config, self.folders, self.scratch.plan()),
            sep="\n",
            flush=True,
        )

    def finish(self, success: bool) -> None:
        self._display.finish()
        self._summarise()
        if success:
            shutil.rmtree(self.scratch.path / "data", ignore_errors=True)
        else:
            print(
                "\nThe run did not finish: the cause is above. Earlier results are as they were, "
                "and the same command goes on from the cells that are solved.",
                file=sys.stderr,
            )
