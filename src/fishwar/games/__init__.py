"""The Nash equilibrium and the joint optimum of any game with one bounded action a player."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.indicators import compare_cell, verdict
from fishwar.declaration.model import Array, Output
from fishwar.errors import Infeasible, InputError, brief
from fishwar.games.arena import Arena
from fishwar.games.nash import GAP_TOLERANCE, Search
from fishwar.games.optimum import Optimum
from fishwar.games.outcome import Outcome

if TYPE_CHECKING:
    import xarray as xr

_BY_PLAYER = (
    Output("harvest_difference", ("player",), "difference in action"),
    Output("action", ("regime", "player"), "action"),
    Output("payoff", ("regime", "player"), "payoff"),
    common.EQUILIBRIA,
)


class Played(NamedTuple):
    actions: Array  # (regime, player)
    gap: float
    equilibria: int


@np.errstate(all="ignore")
def play(arena: Arena) -> Played:
    """Both regimes, or Infeasible if no actions are allowed."""
    search = Search(arena)
    search.run()
    nash = search.best()
    best = Optimum(arena, nash.actions, search.unit).search()
    return Played(np.array([nash.actions, best]), nash.gap, len(search.equilibria))


def _limits(bounds: Any) -> Array:
    try:
        limits = np.array(bounds, float)
    except (TypeError, ValueError):
        limits = np.empty(0)
    if limits.shape[1:] != (2,) or not np.isfinite(limits).all() or (np.diff(limits) < 0).any():
        raise InputError(
            f"expected a finite (low, high) for each player, not {brief(bounds)}", "bounds"
        )
    return limits


def solve_game(
    outcome: Callable[[Array], tuple[Any, Any]], bounds: Sequence[tuple[float, float]]
) -> "xr.Dataset":
    """Solve a steady-state game in which player i picks an action within ``bounds[i]``.

    ``outcome(actions)`` returns ``(payoffs, stocks)``: one payoff for each player, and the stock of
    each species. It may raise `Infeasible`, give NaN or meet a math domain error, for actions that
    are not allowed.

    The Dataset has the common outputs, with `action` and `payoff` over (regime, player) in place
    of `harvest`. Its `status` is `uncertified` if no pure equilibrium was found to within a
    `nash_gap` of 1e-6, and `equilibria` counts those that were. A user's model may return it as
    it is.
    """
    import xarray as xr

    limits = _limits(bounds)
    evaluate = Outcome(outcome, len(limits))
    try:
        action, gap, equilibria = play(
            Arena(lambda actions: evaluate(actions)[0], limits, np.arange(len(limits)))
        )
    except Infeasible:
        if evaluate.only_error:
            raise evaluate.only_error from None
        action, gap, equilibria = np.full((2, len(limits)), np.nan), np.nan, 0
        payoff, stock = action, np.empty((2, 0))
    else:
        payoff, stock = map(np.array, zip(*map(evaluate, action), strict=True))
    values = compare_cell(payoff.sum(axis=1), stock, action)
    values |= {"action": values.pop("harvest"), "payoff": payoff, "nash_gap": np.array(gap)}
    values["equilibria"] = np.array(equilibria)
    values["status"] = verdict(gap < GAP_TOLERANCE, not np.isnan(gap)).astype(np.int8)

    outputs = {output.name: output for output in (*common.OUTPUTS, *_BY_PLAYER)}
    labels = {"regime": common.REGIMES, "player": np.arange(len(limits)) + 1}
    labels["species"] = np.arange(stock.shape[1]) + 1
    return xr.Dataset(
        {name: (o.dims, values[name], o.attrs) for name, o in outputs.items() if name in values},
        {dim: (dim, along, common.dimension_attrs(dim)) for dim, along in labels.items()},
    )
