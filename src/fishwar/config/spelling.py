"""Checking the outputs that a study names against the first that a user's model gives."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from fishwar.cells.cube import Cube
from fishwar.config.study import Study
from fishwar.errors import InputError, Keys, unknown
from fishwar.storage.names import legal_name


def _named(study: Study) -> Iterator[tuple[str, Keys]]:
    """Every output or dimension that a figure or the analysis needs, and where it stands."""
    for title, figure in (study.figures or {}).items():
        roles = [
            figure.x,
            figure.y,
            figure.rows,
            figure.columns,
            figure.hue,
            *figure.at,
            *figure.mean,
        ]
        for text in [] if figure.studies else filter(None, [*(figure.show or []), *roles]):
            yield text, ("figures", title)
    for text in study.sensitivity.named_outputs() if study.sensitivity else []:
        yield text, ("sensitivity", "outputs")


def refuse_misspelt_outputs(study: Study, cube: Cube) -> None:
    """Other cells may give other outputs, so a name passes if there is any sign that they do."""
    known = [*cube.outputs, *cube.labels, *(study.grid.points.dims if study.grid else ())]
    code = [
        Path(each.path) for each in cube.observed.inputs if each.kind == "code" and each.content
    ]
    source = "\n".join(path.read_text(errors="replace") for path in code)
    by_choice = any(levels.dtype == object for levels in cube.problem.points.levels.values())
    unnumbered = {re.sub(r"\d+", "", name) for name in known}
    for text, keys in _named(study):
        name = text.partition("[")[0]
        if legal_name(text) in known or re.sub(r"\d+", "", legal_name(name)) in unnumbered:
            continue
        in_code = re.search(rf"""["']{re.escape(name)}["']|\b{re.escape(name)}\b\s*[=:]""", source)
        variant = re.fullmatch(r".+_(by_.+|text|alone)", name)
        if not (in_code or variant or (by_choice and not get_close_matches(name, known))):
            raise InputError(unknown("output", name, known), *keys)
