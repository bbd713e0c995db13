"""The outputs of a solved design as series of numbers, and which of them can be analysed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from fishwar.config.datasets import elements, is_constant, shape_of_dataset
from fishwar.config.request import unranked
from fishwar.declaration.common import HEADLINE
from fishwar.declaration.model import Array, Status
from fishwar.errors import under

UNORDERED = ("species", "player", "agent")
# An output has a heavy tail if the most extreme 1% of enough points hold this much of its variance.
HEAVY, ENOUGH_POINTS = 0.4, 500


@dataclass(frozen=True)
class Response:
    name: str
    label: str  # such as harvest_difference[1]
    values: Array
    note: str  # why it has no variance-based indices, or nothing
    # If it is one step of an output over time or the like: the rest, the dimension and the step
    place: tuple[str, str, float] | None = None
    text: str = ""  # what it is, in words
    is_ranked: bool = False
    caveat: str = ""  # why its indices are not to be trusted, or nothing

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


def ranks(values: Array) -> Array:
    """From 0 to 1, with ties averaged. Holes stay."""
    return pd.Series(np.where(np.isfinite(values), values, np.nan)).rank(pct=True).to_numpy()


def _ranked(plain: Response) -> Response:
    values = plain.values
    if plain.name in HEADLINE:  # round-off about a gain of zero must not order the points
        values = np.where(abs(values) < 1e-10, 0, values)
    place = plain.place and (f"rank({plain.place[0]})", *plain.place[1:])
    text = f"{plain.text}, by rank"
    return Response(
        plain.name, f"rank({plain.label})", ranks(values), plain.note, place, text, True
    )


def _with_caveat(plain: Response) -> Response:
    """Ranks change nothing in an output of two values, so that gets none."""
    values = plain.values
    if plain.note or len(values) < ENOUGH_POINTS or len(np.unique(values)) <= 2:
        return plain
    squares = np.sort(((values - values.mean()) / np.ptp(values)) ** 2)
    share = squares[-(len(values) // 100) :].sum() / squares.sum()
    if share <= HEAVY:
        return plain
    caveat = (
        f"the most extreme 1% of points hold {min(share, 0.99):.0%} of its variance. With so "
        f"heavy a tail its indices are unreliable, so use `rank({plain.label})`"
    )
    return replace(plain, caveat=caveat)


def _plain(samples: xr.Dataset, text: str) -> Iterator[Response]:
    places, status = None, samples["status"].to_numpy()
    for label, name, values in elements(samples, [text]):
        places = _places(samples, name) if places is None else places
        about, part = str(samples[name].attrs.get("long_name", name)), label[len(name) :]
        words = label if about == name else f"{about[:1].upper()}{about[1:]} {part}".strip()
        yield Response(name, label, values, _note(name, values, status), places.get(label), words)


def responses(samples: xr.Dataset, outputs: list[str] | None) -> list[Response]:
    """Every element of the outputs, with the ranks of any that has a heavy tail.

    If any has holes, `feasible` is added to show their cause.
    """
    status = samples["status"].to_numpy()
    texts = outputs or shape_of_dataset(samples).headline(most=None)
    texts = [*texts, *json.loads(samples.attrs["sensitivity"]).get("regions", {})]
    own_feasible = "feasible" in samples
    named = [text for text in texts if own_feasible or unranked(text) != "feasible"]
    found: dict[str, Response] = {}
    with under("sensitivity", "outputs"):
        for text in named:
            inner = text if text in samples else unranked(text)
            for plain in map(_with_caveat, _plain(samples, inner)):
                wanted = [plain] * (inner == text) + [_ranked(plain)] * bool(
                    plain.caveat or inner != text
                )
                found |= {each.label: each for each in wanted}
    feasible = status < Status.INFEASIBLE
    for response in found.values():
        feasible &= ~response.holes
    if not feasible.all() or named != texts or not found:
        label, values = "feasible" + "_point" * own_feasible, feasible.astype(float)
        found[label] = Response(label, label, values, _note(label, values, status), text=label)
    return list(found.values())
