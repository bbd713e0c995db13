"""The results folder, and the stamps that tell which files in it are up to date.

Snakemake deletes a job's outputs before the job starts, so users' files are not its outputs.
Each has a stamp instead, with a digest of what it was made from and the signature it had then.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishwar import __version__
from fishwar.cells.store import Store
from fishwar.config import Config
from fishwar.config.study import Study
from fishwar.files import signature, write_text
from fishwar.sources import digest

# Each product of a study, and the products that it is made from
STAGES = {"cube": (), "samples": (), "indices": ("samples",), "figures": ("cube", "indices")}
# The products that are solved, and what users call them
DESIGNS = {"cube": "grid", "samples": "sensitivity design"}


def _read_stamp(path: Path) -> dict[str, Any]:
    try:
        stamp = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return stamp if isinstance(stamp, dict) else {}


def kept_cells(results: Path) -> Store:
    return Store(results / ".cells")


@dataclass(frozen=True)
class StudyFolder:
    results: Path
    study: Study

    @property
    def path(self) -> Path:
        return self.results / self.study.name

    @property
    def products(self) -> list[str]:
        wanted = ["cube"] * bool(self.study.grid)
        wanted += ["samples", "indices"] * bool(self.study.sensitivity)
        return [*wanted, "figures"]

    def files(self, product: str) -> list[str]:
        if product == "indices" and self.study.sensitivity:
            return [f"{self.study.sensitivity.method}.{kind}" for kind in ("nc", "csv")]
        return [f"{product}.nc" if product in DESIGNS else product]

    def inputs(self, product: str) -> list[str]:
        return [each for each in STAGES[product] if each in self.products]

    def _stamp_path(self, product: str, study: str = "") -> Path:
        return self.results / ".stamps" / (study or self.study.name) / f"{product}.json"

    def stamp(self, product: str, study: str = "") -> dict[str, Any]:
        """The stamp of a product of this study, or of another."""
        return _read_stamp(self._stamp_path(product, study))

    def _recipe(self, product: str) -> str:
        """A digest of the slice of the config that the product depends on, and of its inputs."""
        study = self.study
        model = [study.model.name, study.model.fingerprint]
        own: Any
        if product == "cube" and study.grid:
            points = study.grid.points
            own = [model, points.fixed, list(points.levels.items()), sorted(study.grid.details)]
        elif product == "samples" and study.sensitivity:
            fixed = {k: v for k, v in study.values.items() if k not in study.sensitivity.vary}
            own = [model, fixed, study.sensitivity.model_dump(exclude={"outputs"})]
        elif product == "indices" and study.sensitivity:
            own = study.sensitivity.outputs
        else:
            own = study.figures and {
                name: [f.model_dump(), list(f.studies)] for name, f in study.figures.items()
            }
            own = [own, [self.stamp("cube", other).get("files") for other in study.borrows]]
        inputs = [self.stamp(each).get("files") for each in self.inputs(product)]
        return digest(__version__, own, inputs)

    def untouched(self, product: str) -> dict[Path, bool]:
        """The files that the product was last written to, and whether each is as it was left."""
        files = self.stamp(product).get("files", {})
        return {self.path / name: signature(self.path / name) == files[name] for name in files}

    def is_current(self, product: str) -> bool:
        same = self.stamp(product).get("recipe") == self._recipe(product)
        return same and all(self.untouched(product).values())

    def due(self) -> list[str]:
        """The products to make. Failed cells are tried again on every run."""
        due: list[str] = []
        for product in self.products:
            behind = any(each in due for each in self.inputs(product))
            if behind or not self.is_current(product) or self.stamp(product).get("failures"):
                due.append(product)
        return due

    def record(self, product: str, files: list[Path], **facts: Any) -> None:
        signatures = {file.relative_to(self.path).as_posix(): signature(file) for file in files}
        stamp = {"recipe": self._recipe(product), "files": signatures, **facts}
        write_text(self._stamp_path(product), json.dumps(stamp))


@dataclass(frozen=True)
class Report:
    """The one product that belongs to no study."""

    config: Config

    @property
    def path(self) -> Path:
        return self.config.results / "report.html"

    @property
    def folders(self) -> list[StudyFolder]:
        return [StudyFolder(self.config.results, study) for study in self.config.studies]

    @property
    def _stamp_path(self) -> Path:
        return self.config.results / ".stamps" / ".report.json"

    def _stamp(self) -> dict[str, Any]:
        stamps = [folder.stamp(product) for folder in self.folders for product in folder.products]
        return {
            "recipe": digest(__version__, self.config.text, stamps),
            "file": signature(self.path),
        }

    def is_current(self) -> bool:
        return _read_stamp(self._stamp_path) == self._stamp()

    def record(self) -> None:
        write_text(self._stamp_path, json.dumps(self._stamp()))
