"""Several studies on one figure, along a new dimension `study`."""

from collections.abc import Mapping

import numpy as np

from fishwar.cells.cube import union
from fishwar.config.figures import Shape, roles
from fishwar.config.schema import Figure
from fishwar.declaration.model import Labels
from fishwar.errors import InputError, under, unknown


def held_places(figure: Figure, shapes: Mapping[str, Shape]) -> dict[str, dict[str, int]]:
    """For each series, where its cube is held: by its own `at`, the figure's, or as usual."""
    drawn, held = [*roles(figure).values(), *figure.mean], {}
    for name, series in figure.studies.items():
        with under("studies", name):
            shape = shapes[series.study]
            for dim in series.at:
                if dim not in shape.labels:
                    raise InputError(unknown("axis", dim, shape.labels), "at", dim)
            with under("at"):
                own = {dim: shape.place(dim, value) for dim, value in series.at.items()}
        rest = [dim for dim in shape.axes if dim not in drawn and dim not in figure.at]
        held[name] = {dim: shape.usual(dim) for dim in rest} | own
    return held


def combined_shape(figure: Figure, shapes: Mapping[str, Shape]) -> Shape:
    labels: Labels = {"study": list(figure.studies)}
    variables: dict[str, tuple[str, ...]] = {}
    axes = {"study": None}
    for name, held in held_places(figure, shapes).items():
        shape = shapes[figure.studies[name].study]
        for dim in shape.labels.keys() - held:
            listed = shape.labels[dim].tolist()
            labels[dim] = union(labels.get(dim, listed), listed)
        axes |= dict.fromkeys(dim for dim in shape.axes if dim not in held)
        for output, dims in shape.variables.items():
            known = variables.get(output, ("study",))
            variables[output] = (*known, *(d for d in dims if d not in held and d not in known))
    return Shape({dim: np.array(each) for dim, each in labels.items()}, variables, tuple(axes), {})
