"""The outputs of a solved design as series of numbers, and which of them can be analysed."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishwar.datasets import elements, is_constant, shape_of_dataset
from fishwar.declaration.model import Array, Status
from fishwar.errors import under


@dataclass(frozen=True)
class Response:
    name: str
    label: str  # such as harvest_difference[1]
    values: Array
    note: str  # why it has no variance-based indices, or nothing

    @property
    def holes(self) -> Array:
        return ~np.isfinite(self.values)

    @property
    def varies_around_holes(self) -> bool:
        rest = self.values[~self.holes]
        return 0 < len(rest) < len(self.values) and not is_constant(self.name, rest)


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


def responses(samples: xr.Dataset, outputs: list[str] | None) -> list[Response]:
    """Every element of the outputs. If any has holes, `feasible` is added to show their cause."""
    status = samples["status"].to_numpy()
    texts = outputs or shape_of_dataset(samples).headline(most=None)
    own_feasible = "feasible" in samples
    named = [text for text in texts if own_feasible or text != "feasible"]
    with under("sensitivity", "outputs"):
        series = list(elements(samples, named))
    found = {
        label: Response(name, label, values, _note(name, values, status))
        for label, name, values in series
    }
    feasible = status < Status.INFEASIBLE
    for response in found.values():
        feasible &= ~response.holes
    if not feasible.all() or named != texts or not found:
        label, values = "feasible" + "_point" * own_feasible, feasible.astype(float)
        found[label] = Response(label, label, values, _note(label, values, status))
    return list(found.values())
