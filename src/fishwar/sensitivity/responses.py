"""The outputs of a solved design as series of numbers, and which of them can be analysed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishwar.config.figures import Arrangement, read_field
from fishwar.datasets import is_constant, shape_of_dataset
from fishwar.errors import under
from fishwar.models.declaration import Array, Status


@dataclass(frozen=True)
class Response:
    label: str  # such as harvest_difference[1]
    values: Array
    note: str  # why it has no variance-based indices, or nothing

    @property
    def holes(self) -> Array:
        return ~np.isfinite(self.values)


def settings(samples: xr.Dataset) -> dict:
    """The `sensitivity` section that the samples were drawn for."""
    return json.loads(samples.attrs["sensitivity"])


def _note(name: str, values: Array, status: Array) -> str:
    holes = ~np.isfinite(values)
    if not holes.any():
        return "constant" if is_constant(name, values) else ""
    counts = np.bincount(status[holes], minlength=len(Status))
    causes = {
        "infeasible": counts[Status.INFEASIBLE],
        "failed": counts[Status.FAILED],
        "solved, but without a finite value": counts[: Status.INFEASIBLE].sum(),
    }
    why = ", ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
    return f"NaN at {holes.sum():,} of {len(values):,} points ({why})"


def _elements(samples: xr.Dataset, texts: list[str]) -> Iterator[tuple[str, str, Array]]:
    shape = shape_of_dataset(samples)
    everywhere = Arrangement([], {}, {dim: range(len(x)) for dim, x in shape.labels.items()})
    for i, text in enumerate(texts):
        with under("sensitivity", "outputs", i):
            field = read_field(text, shape)
        own = [dim for dim in shape.variables[field.name] if dim != "point"]
        for element in everywhere.elements(field, own):
            at = field.at | element
            inside = ", ".join(str(shape.labels[dim][at[dim]]) for dim in own)
            label = f"{field.name}[{inside}]" if own else field.name
            yield label, field.name, samples[field.name].isel(at).to_numpy().astype(float)


def responses(samples: xr.Dataset, outputs: list[str] | None) -> list[Response]:
    """Every element of the outputs. If any has holes, `feasible` is added to show their cause."""
    status = samples["status"].to_numpy()
    texts = outputs or shape_of_dataset(samples).headline(most=None)
    own_feasible = "feasible" in samples
    named = [text for text in texts if own_feasible or text != "feasible"]
    found = {
        label: Response(label, values, _note(name, values, status))
        for label, name, values in _elements(samples, named)
    }
    feasible = status < Status.INFEASIBLE
    for response in found.values():
        feasible &= ~response.holes
    if not feasible.all() or named != texts or not found:
        label, values = "feasible" + "_point" * own_feasible, feasible.astype(float)
        found[label] = Response(label, values, _note(label, values, status))
    return list(found.values())
