"""A study: what the user wrote, checked against its model."""

import unicodedata
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from fishwar import models
from fishwar.cells.cube import axis_values, union
from fishwar.cells.guard import describe
from fishwar.cells.inputs import Input
from fishwar.cells.points import Points, as_levels
from fishwar.cells.solving import Problem
from fishwar.config import axes, distributions, figures, series
from fishwar.config.keywords import settled
from fishwar.config.schema import Figure, Sensitivity, StudySection
from fishwar.declaration.model import REQUIRED, Labels, Model
from fishwar.errors import InputError, InputWarning, under, unknown
from fishwar.sources import File

INDEX_FIGURES = ("sobol", "morris", "pawn", "convergence")


@dataclass(frozen=True)
class Study:
    name: str
    model: Model
    values: dict[str, Any]  # of every parameter that is fixed or has a default
    grid: Problem | None
    sensitivity: Sensitivity | None
    figures: dict[str, Figure] | None  # None leaves the choice to fishwar
    timeout: float | None

    @property
    def sizes(self) -> dict[str, int]:
        """The points in its cube and in its samples, if it has them."""
        sizes = {"cube": len(self.grid.points)} if self.grid else {}
        return sizes | ({"samples": self.sensitivity.size} if self.sensitivity else {})

    def slice(self, product: str) -> list[Any]:
        """All in the config that the cube or the samples depend on, in one order."""
        model = [self.model.name, self.model.identity, self.model.version]
        if product == "cube" and self.grid:
            points = self.grid.points
            return [model, points.fixed, list(points.levels.items()), sorted(self.grid.details)]
        assert self.sensitivity
        vary = {name: self.model.parameter(name).kind for name in self.sensitivity.vary}
        fixed = {name: value for name, value in self.values.items() if name not in vary}
        return [model, fixed, vary, self.sensitivity.design()]


def find_model(reference: str, depends_on: Collection[str] = ()) -> Model:
    paths = [str(Path(text).expanduser()) for text in depends_on]
    for i, path in enumerate(paths):
        if not Path(path).is_dir():
            with under("depends_on", i):
                File.read(Path(path))
    with under("model"):
        own = ":" in reference or reference.endswith(".py")
        model = describe(reference) if own else models.built_in(reference)
    trees = [Input.read("tree", path) for path in sorted(paths)]
    return replace(model, inputs=(*model.inputs, *trees), depends_on=tuple(sorted(paths)))


def check_name(name: str, reserved: Collection[str], others: Collection[str]) -> None:
    """A study or figure lends its name to a file, on file systems that may ignore case."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    if not name.strip() or name[0] == "." or len(name.encode(errors="replace")) > 200:
        raise InputError("a name needs 1 to 200 letters, and cannot start with a dot")
    if any(letter in "/\\" or unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError("a name becomes a file's, so it cannot hold a slash or a control code")
    if folded(name) in reserved:
        raise InputError("fishwar writes a file of this name itself. Choose another")
    if twin := next((o for o in others if o != name and folded(o) == folded(name)), None):
        raise InputError(f"this name differs from `{twin}` only in case. Choose another")


def fixed_values(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    """Given values and defaults, in the model's own order."""
    accepted = {}
    for name, value in given.items():
        with under(name):
            accepted[name] = model.parameter(name).accept(value)
    for parameter in model.parameters:
        if parameter.name not in accepted and parameter.default is not REQUIRED:
            try:
                accepted[parameter.name] = parameter.accept(parameter.default)
            except InputError:  # a user's function knows best what its own default means
                accepted[parameter.name] = parameter.default
    return {each.name: accepted[each.name] for each in model.parameters if each.name in accepted}


def held_fixed(model: Model, values: dict[str, Any], varied: Collection[str]) -> dict[str, Any]:
    for parameter in model.parameters:
        if not (parameter.name in values or parameter.name in varied or parameter.omissible):
            raise InputError(f"`{parameter.name}` has no default, so give it a value", "parameters")
    return {name: value for name, value in values.items() if name not in varied}


def _check_size(cells: int, limit: int) -> None:
    if cells > limit:
        count = f"{cells:,}" if cells < 10**30 else "far more"
        raise InputError(
            f"the study has {count} cells, over the limit of {limit:,}. "
            "Use fewer values, or raise its `max_cells`"
        )


def _grid(model: Model, values: dict[str, Any], section: StudySection) -> Points:
    written = {}
    cells = 1
    for name, axis in section.grid.items():
        with under("grid", name):
            model.parameter(name)
            written[name] = axes.read_axis(axis)
            cells *= axes.length(written[name])
            for_design = section.sensitivity and name not in section.sensitivity.vary
            if name in section.parameters and not for_design:
                raise InputError(f"`{name}` is also fixed under `parameters`. Keep one of the two")
    with under("grid"):
        _check_size(
            cells + (section.sensitivity.size if section.sensitivity else 0), section.max_cells
        )
    levels = {}
    for name, axis in written.items():
        with under("grid", name):
            levels[name] = axes.levels(axis, model.parameter(name))
    return Points(held_fixed(model, values, levels), levels)


def _samples_of_shared(model: Model, points: Points) -> Iterator[dict[str, Any]]:
    """The parameters for each combination of those that shape the outputs, up to a point."""
    shared = [name for name in points.levels if not model.parameter(name).columnar]
    first = points.values(0)
    for combination in islice(product(*(points.levels[name].tolist() for name in shared)), 500):
        yield first | dict(zip(shared, combination, strict=True))


def shape_of(problem: Problem) -> figures.Shape:
    """What the cube will hold, as far as the model declares it. Checks the parameters together."""
    model, points = problem.model, problem.points
    labels: Labels = {}
    for values in _samples_of_shared(model, points):
        try:
            found = model.labels(values)
        except InputError as error:
            section = "grid" if error.keys and error.keys[0] in points.levels else "parameters"
            raise InputError(error.cause, section, *error.keys) from None
        used = {dim for output in problem.outputs(found) for dim in output.dims}
        labels |= {dim: union(labels.get(dim, found[dim]), found[dim]) for dim in used}
    outputs = problem.outputs(labels)
    return figures.Shape(
        {name: axis_values(levels) for name, levels in points.levels.items()}
        | {dim: np.array(labels[dim]) for output in outputs for dim in output.dims},
        {output.name: (*points.levels, *output.dims) for output in outputs},
        tuple(points.levels),
        {name: model.parameter(name).default for name in points.levels},
    )


def _details(model: Model, asked: list[str]) -> frozenset[str]:
    if asked and not model.batched:
        raise InputError("all that your own model returns is kept, so leave this out", "details")
    requests = {output.name: output.detail for output in model.outputs if output.detail}
    for i, name in enumerate(asked):
        if name not in requests:
            raise InputError(unknown("detail", name, model.details), "details", i)
    return frozenset(requests[name] for name in asked)


def _sensitivity(model: Model, values: dict[str, Any], written: Sensitivity) -> Sensitivity:
    """The same request with `vary` in the model's order, so that the order of keys is idle."""
    vary, usual = {}, {}
    for name, distribution in written.vary.items():
        with under("sensitivity", "vary", name):
            vary[name], some = distributions.checked(distribution, model.parameter(name))
            usual[name] = as_levels(some)
    shape = shape_of(Problem(model, Points(held_fixed(model, values, usual), usual)))
    for i, text in enumerate(written.outputs or [] if model.batched else []):
        with under("sensitivity", "outputs", i):
            if text != "feasible":
                figures.read_field(text, shape)
    ordered = {p.name: vary[p.name] for p in model.parameters if p.name in vary}
    return written.model_copy(update={"vary": ordered})


def _check_figure(figure: Figure, model: Model, shape: figures.Shape) -> None:
    if model.batched:
        for i, text in enumerate(figure.show or []):
            name = text.partition("[")[0]
            detail = next((each.detail for each in model.outputs if each.name == name), "")
            if detail and name not in shape.variables:
                raise InputError(f"`{name}` is kept only with `details: [{detail}]`", "show", i)
        figures.arrange(figure, shape)
        return
    # A name that is no axis may be a dimension of an output, which only running the model tells.
    parameters = [parameter.name for parameter in model.parameters]
    unseen = {*figures.roles(figure).values(), *figure.at} - set(shape.labels)
    if not unseen or any(get_close_matches(dim, parameters, cutoff=0.85) for dim in unseen):
        figures.select(figure, shape)


def check_series(study: Study, studies: list[Study], unchecked: Collection[str]) -> None:
    """Check the figures that draw on other studies, as far as their models are declared."""
    grids = {each.name: each.grid for each in studies if each.grid}
    for title, figure in (study.figures or {}).items():
        with under("figures", title):
            names = [each.study for each in figure.studies.values()]
            for name in names:
                if name not in grids and name not in unchecked:
                    raise InputError(unknown("study with a grid", name, grids), "studies")
            if names and all(name in grids and grids[name].model.batched for name in names):
                shapes = {name: shape_of(grids[name]) for name in names}
                figures.arrange(figure, series.combined_shape(figure, shapes))


def _warn_of_units(study: Study, given: Collection[str]) -> None:
    """Once for the study, from the grid if that gives cause, or else from the design's ranges."""
    fixed = {name: [value] for name, value in study.values.items()}
    designs = []
    if study.grid:
        levels = study.grid.points.levels
        designs.append({name: values.tolist() for name, values in levels.items()})
    if study.sensitivity:
        designs.append({name: each.landmarks for name, each in study.sensitivity.vary.items()})
    found = [text for d in designs for text in study.model.cautions(fixed | d, [*given, *d])]
    for text in found[:1]:
        warnings.warn(text, InputWarning, stacklevel=5)


def make_study(name: str, section: StudySection, model: Model | None = None) -> Study:
    model = settled(model or find_model(section.model, section.depends_on), section)
    with under("parameters"):
        values = fixed_values(model, section.parameters)
    details = _details(model, section.details)
    sensitivity, grid = section.sensitivity, None
    if sensitivity:
        with under("sensitivity", "samples"):
            _check_size(sensitivity.size, section.max_cells)
        sensitivity = _sensitivity(model, values, sensitivity)
    if section.grid or not sensitivity:
        grid = Problem(model, _grid(model, values, section), details)
        shape = shape_of(grid)
        for title, figure in (section.figures or {}).items():
            with under("figures", title):
                check_name(title, INDEX_FIGURES, section.figures or {})
                if not figure.studies:
                    _check_figure(figure, model, shape)
    elif section.figures or details:
        key = "figures" if section.figures else "details"
        raise InputError("these belong to a cube, so the study needs a `grid`", key)
    study = Study(name, model, values, grid, sensitivity, section.figures, section.timeout)
    _warn_of_units(study, section.parameters)
    return study
