"""A run's own folder, through which its jobs get their work.

Every run has a new one. So its jobs see the config as it was at the start, no user's text enters a
path or a shell command, and what a killed run leaves in Snakemake's locks is in nobody's way.
"""

import json
import pickle
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from fishwar.cells.solving import Problem
from fishwar.cells.store import KeyIndex, Located, Store, locate
from fishwar.declaration.model import Array
from fishwar.files import replacing, write_text

ROOT = Path(".snakemake/fishwar")


@dataclass(frozen=True)
class Scratch:
    name: str

    @property
    def path(self) -> Path:
        return ROOT / self.name

    @property
    def failures(self) -> Store:
        """Failed cells last only as long as the run."""
        return Store(self.path / "data" / "failures")

    @property
    def progress(self) -> Path:
        return self.path / "data" / "progress"

    def find(self, store: Store, problem: Problem, index: Array) -> Located:
        """Look points up among the kept cells, and then among this run's failures."""
        blocks = chain(store.blocks(problem), self.failures.blocks(problem))
        return locate(KeyIndex(problem.points.keys(index)), blocks)

    def put(self, name: str, value: Any) -> None:
        with replacing(self.path / "data" / f"{name}.pickle") as file:
            file.write_bytes(pickle.dumps(value))

    def get(self, name: str) -> Any:
        return pickle.loads((self.path / "data" / f"{name}.pickle").read_bytes())

    def first_time(self, name: str) -> bool:
        """Whether nobody has asked this of `name` before."""
        mark = self.path / "data" / f"{name}.begun"
        first = not mark.exists()
        mark.touch()
        return first

    def write_plan(self, plan: dict[str, Any]) -> None:
        write_text(self.path / "plan.json", json.dumps(plan, indent=1))

    def plan(self) -> dict[str, Any]:
        """The shards, and each design's part in them. Empty until the plan is made."""
        try:
            return json.loads((self.path / "plan.json").read_bytes())
        except FileNotFoundError:
            return {"designs": {}, "shards": []}
