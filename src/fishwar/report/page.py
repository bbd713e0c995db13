"""Putting the page together. Jinja escapes everything but our own scripts and styles."""

import base64
import io
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

import xarray as xr
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image
from plotly.offline import get_plotlyjs

from fishwar import __version__
from fishwar.cells.cube import label
from fishwar.config import Config
from fishwar.report import findings, sentences
from fishwar.report.explorer import explorer
from fishwar.run.results import DESIGNS, StudyFolder

HERE = Path(__file__).parent
PAGE_BYTES, FIGURE_BYTES = 14_000_000, 4_000_000
LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "xarray",
    "netCDF4",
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


def _axis(values: list[Any]) -> str:
    texts = [label(value) for value in (values if len(values) <= 8 else values[:2] + values[-1:])]
    return (
        ", ".join(texts)
        if len(values) <= 8
        else f"{texts[0]}, {texts[1]}, …, {texts[2]} ({len(values):,} values)"
    )


def _settings(folder: StudyFolder) -> dict[str, list[str]]:
    """For each parameter, what the grid and the sensitivity design do with it."""
    study, rows = folder.study, {}
    for parameter in study.model.parameters:
        name, row = parameter.name, [parameter.description]
        fixed = label(study.values.get(name))
        if study.grid:
            levels = study.grid.points.levels
            row.append(_axis(levels[name].tolist()) if name in levels else fixed)
        if study.sensitivity:
            row.append(str(study.sensitivity.vary.get(name, fixed)))
        rows[name] = row
    return rows


def _study(folder: StudyFolder, figure_room: float) -> dict[str, Any]:
    study, designs = folder.study, [each for each in DESIGNS if each in folder.products]
    with xr.open_dataset(folder.path / f"{designs[0]}.nc", cache=False) as data:
        ranges, said = findings.ranges(data), list(sentences.gains(data))
    table = None
    doubts: list[str] = []
    if study.sensitivity:
        indices = xr.load_dataset(folder.path / folder.files("indices")[0])
        table = findings.sensitivity_table(indices)
        said += sentences.influences(indices)
    for design in designs:
        stamp, name = folder.stamp(design), DESIGNS[design]
        doubts += sentences.doubts(stamp["counts"], name)
        doubts += [f"In the {name}, {remark}." for remark in stamp.get("remarks", [])]
        doubts += [f"In the {name}, {stamp['failures']}"] if stamp["failures"] else []
    made = [path for product in folder.products for path in folder.untouched(product)]
    figures = [
        {
            "name": name,
            "caption": text,
            **_picture(folder.path / "figures" / f"{name}.png", figure_room),
        }
        for name, text in folder.stamp("figures")["captions"].items()
    ]
    return {
        "study": study,
        "settings": _settings(folder),
        "designs": {DESIGNS[design]: folder.stamp(design) for design in designs},
        "notes": folder.stamp("indices").get("notes", []) if table else [],
        "sentences": said,
        "doubts": doubts,
        "files": {
            path.name: quote(path.relative_to(folder.results).as_posix())
            for path in made
            if path.suffix != ".png"
        },
        "ranges": ranges,
        "table": table,
        "figures": figures,
        "explorer": None,
    }


def render(config: Config, folders: Sequence[StudyFolder]) -> str:
    pictures = sum(len(folder.stamp("figures")["captions"]) for folder in folders)
    studies = [_study(folder, FIGURE_BYTES / max(pictures, 1)) for folder in folders]
    cubes = {i: len(f.study.grid.points) for i, f in enumerate(folders) if f.study.grid}
    order = sorted((i for i in cubes if cubes[i] > 1), key=cubes.__getitem__)
    library = get_plotlyjs() if order else ""

    # Small cubes come first, and leave the room that they do not need to the large ones.
    room = PAGE_BYTES - len(library) - 2 * len(config.text)
    room -= sum(len(figure["data"]) for study in studies for figure in study["figures"])
    for done, i in enumerate(order):
        details = [output.name for output in folders[i].study.model.outputs if output.detail]
        with xr.open_dataset(folders[i].path / "cube.nc", cache=False) as cube:
            studies[i]["explorer"] = explorer(cube, details, room / (len(order) - done))
        room -= sum(len(output["values"]) for output in studies[i]["explorer"]["outputs"])

    versions = {"fishwar": __version__, "Python": platform.python_version()}
    pages = Environment(loader=FileSystemLoader(HERE), autoescape=True, undefined=StrictUndefined)
    return pages.get_template("page.html").render(
        config=config,
        studies=studies,
        versions=versions | {name: version(name) for name in LIBRARIES},
        library=library,
    )
