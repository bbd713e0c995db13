"""Outputs whose form differs between cells, and names that clash."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from fishwar.declaration.model import Output
from fishwar.errors import RunError

Form = tuple[str, tuple[str, ...], bool]  # an output's name and dimensions, and whether it is text


def form(output: Output) -> Form:
    return output.name, output.dims, output.text


def named_apart(outputs: Iterable[Output]) -> dict[Form, Output]:
    """The first form of each output keeps its name. Any other becomes such as `y_by_year`."""
    found: dict[Form, Output] = {}
    for output in outputs:
        if form(output) in found:
            continue
        name = output.name
        if any(name == taken for taken, _, _ in found):
            name += "_text" if output.text else ""
            name += "_by_" + "_".join(output.dims) if output.dims else ""
            name += "_alone" if name == output.name else ""
        found[form(output)] = replace(output, name=name)
    return found


def refuse_clashes(axes: Collection[str], outputs: Collection[Output]) -> None:
    for output in outputs:
        if twice := next((dim for dim in output.dims if output.dims.count(dim) > 1), None):
            raise RunError(
                f"the output `{output.name}` has the dimension `{twice}` twice. "
                f"Give the second another name, such as `{twice}2`"
            )
    dims = {dim for output in outputs for dim in output.dims}
    taken = [*axes, *dims, *(output.name for output in outputs)]
    if clash := next((name for name in taken if taken.count(name) > 1), None):
        raise RunError(
            f"`{clash}` names two things among the model's varied parameters, outputs and "
            "dimensions. Rename one of them"
        )
