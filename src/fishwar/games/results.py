"""The Dataset of a user's game, static or dynamic."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from fishwar.declaration import agreements, common
from fishwar.declaration.indicators import doubt_percents
from fishwar.declaration.model import Array, Labels, Output, Status
from fishwar.errors import under

if TYPE_CHECKING:
    import xarray as xr


def labels_of(owners: Array, has_owners: bool, coalitions: bool) -> Labels:
    """Actions are over `choice` if the user gave their owners, and otherwise over `player`."""
    labels: Labels = {"regime": common.REGIMES, "player": list(range(1, owners.max() + 2))}
    if has_owners:
        labels["choice"] = list(range(1, len(owners) + 1))
    if coalitions:
        with under("coalitions"):
            labels |= agreements.labels(labels["player"])
    return labels


def actions_dimension(labels: Labels) -> str:
    return "choice" if "choice" in labels else "player"


def outputs_of(labels: Labels, further: Iterable[Output]) -> dict[str, Output]:
    """Those of every game, and `further` ones, which replace any of the same name."""
    choices = actions_dimension(labels)
    outputs = (
        *common.OUTPUTS,
        Output("harvest_difference", (choices,), "difference in action"),
        Output("action", ("regime", choices), "action"),
        *common.payoffs("player"),
        *(agreements.outputs("player") if "coalition" in labels else ()),
        *further,
    )
    return {output.name: output for output in outputs if output.name != "harvest"}


def infeasible(outputs: dict[str, Output], labels: Labels) -> dict[str, Array]:
    values = {
        name: np.full([len(labels.get(dim, ())) for dim in output.dims], np.nan)
        for name, output in outputs.items()
        if not name.startswith("eve")
    }
    return values | {"status": np.array(Status.INFEASIBLE, np.int8)}


def dataset(values: dict[str, Array], outputs: dict[str, Output], labels: Labels) -> "xr.Dataset":
    import xarray as xr

    doubt_percents(values["joint_value"], values["stock"])
    coords = labels | {"species": np.arange(values["stock"].shape[1]) + 1}
    return xr.Dataset(
        {name: (o.dims, values[name], o.attrs) for name, o in outputs.items() if name in values},
        {dim: (dim, along, common.dimension_attrs(dim)) for dim, along in coords.items()},
    )
