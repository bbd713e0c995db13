"""One study's part of the page, from its files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import xarray as xr

from fishwar import models
from fishwar.cells.cube import label
from fishwar.config.products import index_files
from fishwar.config.schema import Sensitivity, parse
from fishwar.declaration.model import Status
from fishwar.report import findings, sentences
from fishwar.report.agreements import enforcement, who_gains
from fishwar.storage.names import DESIGNS
from fishwar.storage.stored import open_results


def _axis(values: list[Any]) -> str:
    texts = [label(value) for value in (values if len(values) <= 8 else values[:2] + values[-1:])]
    return (
        ", ".join(texts)
        if len(values) <= 8
        else f"{texts[0]}, {texts[1]}, …, {texts[2]} ({len(values):,} values)"
    )


@dataclass(frozen=True)
class StudyFiles:
    """A study's folder, and the facts about each product in it that is up to date."""

    path: Path
    made: dict[str, dict[str, Any]]
    lacking: list[str]  # the products that are not
    causes: list[str]

    @property
    def designs(self) -> list[str]:
        return [design for design in DESIGNS if design in self.made]

    @property
    def captions(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for product, facts in self.made.items():
            if product.startswith("figures/"):
                found |= facts.get("captions", {product.removeprefix("figures/"): ""})
        return found


def _settings(designs: list[xr.Dataset]) -> dict[str, list[str]]:
    """For each parameter, its meaning and what the grid and the sensitivity design do with it."""
    columns = []
    for data in designs:
        column = {name: label(value) for name, value in json.loads(data.parameters).items()}
        column |= {
            name: _axis(axis) for name, axis in json.loads(data.config).get("grid", {}).items()
        }
        if "sensitivity" in data.attrs:
            vary = parse(Sensitivity, json.loads(data.sensitivity)).vary
            column |= {name: str(distribution) for name, distribution in vary.items()}
        columns.append(column)
    model = designs[0].model
    declared = models.built_in(model).parameters if model in models.NAMES else ()
    meanings = {parameter.name: parameter.description for parameter in declared}
    names = dict.fromkeys([*meanings, *(name for column in columns for name in column)])
    return {name: [meanings.get(name, ""), *(c.get(name, "") for c in columns)] for name in names}


def _counts(data: xr.Dataset) -> dict[str, int]:
    counts = np.bincount(data["status"].to_numpy().ravel(), minlength=len(Status))
    return {status.name.lower(): int(counts[status]) for status in Status}


def _notices(study: StudyFiles, kind: str) -> list[str]:
    """Each once, though the grid and the design may both have it."""
    places: dict[str, list[str]] = {}
    for design in study.designs:
        said = study.made[design].get(kind) or []
        for text in [said] if isinstance(said, str) else said:
            places.setdefault(text, []).append(DESIGNS[design])
    return [f"In the {' and the '.join(names)}, {text}." for text, names in places.items()]


def opening(study: StudyFiles, data: dict[str, xr.Dataset]) -> dict[str, Any]:
    first, doubts = data[study.designs[0]], list[str]()
    counts = {DESIGNS[design]: _counts(each) for design, each in data.items()}
    for name, own in counts.items():
        doubts += sentences.doubts(own, name)
    doubts += _notices(study, "failures") + _notices(study, "warnings")
    found = {
        "title": first.attrs.get("title", first.model),
        "fingerprint": first.model_fingerprint,
        "settings": _settings(list(data.values())),
        "counts": counts,
        "sentences": [*sentences.gains(first), *who_gains(first), *enforcement(first)],
        "doubts": doubts,
        "remarks": _notices(study, "remarks"),
        "tables": dict.fromkeys(t for d in study.designs for t in study.made[d].get("tables", [])),
        "ranges": findings.ranges(first),
        "table": None,
    }
    files = [f"{design}.nc" for design in study.designs]
    if "indices" in study.made:
        found["request"] = request = parse(Sensitivity, json.loads(data["samples"].sensitivity))
        files += index_files(request)
        with open_results(study.path / index_files(request)[0]) as indices:
            found["table"] = findings.sensitivity_table(indices.load())
            found["sentences"] += sentences.influences(indices)
        found["notes"] = study.made["indices"].get("remarks", [])
    if "regions" in study.made:
        files.append("regions.csv")
        found["sentences"] += [f"{text}." for text in study.made["regions"].get("remarks", [])]
    files += [f"figures/{name}.pdf" for name in study.captions]
    found["files"] = {Path(file).name: quote(f"{study.path.name}/{file}") for file in files}
    return found
