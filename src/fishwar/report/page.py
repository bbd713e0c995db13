"""Putting the page together. Jinja escapes everything but our own scripts and styles."""

import base64
import io
import platform
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image
from plotly.offline import get_plotlyjs

from fishwar import __version__
from fishwar.config.datasets import bulky
from fishwar.report.explorer import explorer
from fishwar.report.study import StudyFiles, opening
from fishwar.storage.stored import ENGINE, open_results

HERE = Path(__file__).parent
PAGE_BYTES, FIGURE_BYTES = 14_000_000, 4_000_000
LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "xarray",
    ENGINE,
    "SALib",
    "matplotlib",
    "plotly",
)


def _picture(path: Path, room: float) -> dict[str, Any]:
    """A figure at screen size, and smaller if it must be."""
    with Image.open(path) as opened:
        image = opened.convert("RGB")
    width, side = image.width // 2, 1800
    while True:
        image.thumbnail((side, 2 * side))
        out = io.BytesIO()
        image.quantize(128, Image.Quantize.FASTOCTREE).save(out, "PNG")
        data = base64.b64encode(out.getvalue()).decode()
        if len(data) <= room or side < 200:
            return {"data": data, "width": width}
        side = int(0.7 * max(image.width, image.height / 2))


def _study(study: StudyFiles, figure_room: float) -> dict[str, Any]:
    shown = {"name": study.path.name, "lacking": study.lacking, "causes": study.causes}
    with ExitStack() as stack:
        data = {d: stack.enter_context(open_results(study.path / f"{d}.nc")) for d in study.designs}
        found = opening(study, data) if data else {"title": ""}
        cells = data["cube"]["status"].size if "cube" in data else 0
    figures = [
        {"name": name, "caption": text} | _picture(study.path / f"figures/{name}.png", figure_room)
        for name, text in study.captions.items()
    ]
    return shown | found | {"figures": figures, "cells": cells, "explorer": None}


def render(folders: Sequence[StudyFiles], config: str, warnings: list[str]) -> str:
    pictures = sum(len(folder.captions) for folder in folders)
    studies = [_study(folder, FIGURE_BYTES / max(pictures, 1)) for folder in folders]
    cubes = {i: study["cells"] for i, study in enumerate(studies) if study["cells"] > 1}
    order = sorted(cubes, key=cubes.__getitem__)
    library = get_plotlyjs() if order else ""

    # Small cubes come first, and leave the room that they do not need to the large ones.
    room = PAGE_BYTES - len(library) - 2 * len(config)
    room -= sum(len(figure["data"]) for study in studies for figure in study["figures"])
    for done, i in enumerate(order):
        with open_results(folders[i].path / "cube.nc") as cube:
            studies[i]["explorer"] = explorer(cube, bulky(cube), room / (len(order) - done))
        room -= sum(len(output["values"]) for output in studies[i]["explorer"]["outputs"])

    versions = {"fishwar": __version__, "Python": platform.python_version()}
    pages = Environment(loader=FileSystemLoader(HERE), autoescape=True, undefined=StrictUndefined)
    return pages.get_template("page.html").render(
        config=config,
        warnings=warnings,
        studies=studies,
        versions=versions | {name: version(name) for name in LIBRARIES},
        library=library,
    )
