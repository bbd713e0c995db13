"""The outputs of a solved design as series of numbers, and which of them can be analysed."""

import json
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from fishwar.config.datasets import elements, is_constant, shape_of_dataset
from fishwar.declaration.model import Array, Status
from fishwar.errors import under

UNORDERED = ("species", "player", "agent")


@dataclass(frozen=True)
class Response:
    name: str
    label: str  # such as harvest_difference[1]
    values: Array
    note: str  # why it has no variance-based indices, or nothing
    # If it is one step of an output over time or the like: the rest, the dimension and the step
    place: tuple[str, str, float] | None = None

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


def _places(samples: xr.Dataset, name: str) -> dict[str, tuple[str, str, float]]:
    """For each label of an output's elements, where it lies along an ordered dimension."""
    own = [samples[dim] for dim in samples[name].dims if dim != "point"]
    ordered = [x for x in own if x.dtype.kind in "fiM" and x.size > 3 and x.name not in UNORDERED]
    if not ordered:
        return {}
    along = max(ordered, key=len)
    k, dates = [x.name for x in own].index(along.name), along.dtype.kind == "M"
    found = {}
    for labels in product(*(x.to_numpy() for x in own)):
        rest = ", ".join(str(each) for i, each in enumerate(labels) if i != k)
        position = labels[k].astype("datetime64[us]").astype(float) if dates else float(labels[k])
        place = (f"{name}[{rest}]" if rest else name, f"{along.name}{' (date)' * dates}", position)
        found[f"{name}[{', '.join(map(str, labels))}]"] = place
    return found


def responses(samples: xr.Dataset, outputs: list[str] | None) -> list[Response]:
    """Every element of the outputs. If any has holes, `feasible` is added to show their cause."""
    status = samples["status"].to_numpy()
    texts = outputs or shape_of_dataset(samples).headline(most=None)
    texts = list(
        dict.fromkeys([*texts, *json.loads(samples.attrs["sensitivity"]).get("regions", {})])
    )
    own_feasible = "feasible" in samples
    named = [text for text in texts if own_feasible or text != "feasible"]
    with under("sensitivity", "outputs"):
        series = list(elements(samples, named))
    places = {
        k: place
        for name in {name for _, name, _ in series}
        for k, place in _places(samples, name).items()
    }
    found = {
        label: Response(name, label, values, _note(name, values, status), places.get(label))
        for label, name, values in series
    }
    feasible = status < Status.INFEASIBLE
    for response in found.values():
        feasible &= ~response.holes
    if not feasible.all() or named != texts or not found:
        label, values = "feasible" + "_point" * own_feasible, feasible.astype(float)
        found[label] = Response(label, label, values, _note(label, values, status))
    return list(found.values())
