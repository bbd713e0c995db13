"""The Nash equilibrium, the joint optimum and the coalitions of any game with bounded actions."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fishwar.declaration import agreements, common
from fishwar.declaration.indicators import compare_cell, division, doubt_percents, verdict
from fishwar.declaration.model import Array, Labels, Output, Status
from fishwar.errors import Infeasible, InputError, brief, under
from fishwar.games.static.arena import Arena
from fishwar.games.static.nash import GAP_TOLERANCE
from fishwar.games.static.outcome import Outcome
from fishwar.games.static.playing import play, play_coalitions
from fishwar.games.static.taxes import taxes_for
from fishwar.games.treaties import assess

if TYPE_CHECKING:
    import xarray as xr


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


def _owners(given: Any, choices: int) -> Array:
    """Counted from 0."""
    if given is None:
        return np.arange(choices)
    try:
        owners = np.array(given, float)
    except (TypeError, ValueError):
        owners = np.empty(0)
    if owners.shape != (choices,):
        cause = f"expected a player's number for each of the {choices} bounds"
        raise InputError(f"{cause}, not {brief(given)}", "owners")
    players = np.unique(owners)
    if not np.array_equal(players, np.arange(len(players)) + 1):
        cause = "players are counted from 1, and each needs an action"
        raise InputError(f"{cause}, so {brief(given)} will not do", "owners")
    return owners.astype(int) - 1


def _outputs(choices: str, coalitions: bool, taxes: bool) -> dict[str, Output]:
    """`choices` is the dimension of the actions."""
    payoff, *gains = common.payoffs("player")
    outputs = (
        *common.OUTPUTS,
        Output("harvest_difference", (choices,), "difference in action"),
        Output("action", ("regime", choices), "action"),
        payoff,
        common.EQUILIBRIA,
        *gains,
        *(agreements.outputs("player") if coalitions else ()),
        *(common.taxes(choices) if taxes else ()),
    )
    return {output.name: output for output in outputs if output.name != "harvest"}


def _solved(arena: Arena, evaluate: Outcome, coalitions: bool, taxes: bool) -> dict[str, Array]:
    played, values = play(arena), {}
    if coalitions:
        played, actions, gaps = play_coalitions(
            arena, played, lambda search, coalition: search(arena)
        )
        values = assess(evaluate(played.actions[0])[0], np.array([evaluate(x)[0] for x in actions]))
        values["coalition_gap"] = gaps
    if taxes:
        values |= taxes_for(arena, played.actions[1], played.unit)
    payoff, stock = map(np.array, zip(*map(evaluate, played.actions), strict=True))
    return {
        **values,
        **compare_cell(payoff.sum(axis=1), stock, played.actions),
        **division(payoff),
        "action": played.actions,
        "nash_gap": np.array(played.gap),
        "equilibria": np.array(played.equilibria),
        "status": verdict(played.gap < GAP_TOLERANCE, not np.isnan(played.gap)).astype(np.int8),
    }


def _infeasible(outputs: dict[str, Output], labels: Labels) -> dict[str, Array]:
    values = {
        name: np.full([len(labels.get(dim, ())) for dim in output.dims], np.nan)
        for name, output in outputs.items()
        if name != "eve"
    }
    return values | {"equilibria": np.array(0), "status": np.array(Status.INFEASIBLE, np.int8)}


def solve_game(
    outcome: Callable[[Array], tuple[Any, Any]],
    bounds: Sequence[tuple[float, float]],
    *,
    owners: Sequence[int] | None = None,
    coalitions: bool = False,
    taxes: bool = False,
) -> "xr.Dataset":
    """Solve a steady-state game in which player i picks an action within ``bounds[i]``.

    ``outcome(actions)`` returns ``(payoffs, stocks)``: one payoff for each player, and the stock of
    each species. It may raise `Infeasible`, give NaN or meet a math domain error, for actions that
    are not allowed.

    With `owners`, a player may pick several actions: ``owners[k]`` is the player, counted from 1,
    who picks action k. Actions are then over the dimension `choice`, and not `player`.

    With `taxes`, it also gives the `tax` on a unit of each action that makes cooperation an
    equilibrium, and the `tax_gap` that shows whether it does.

    The Dataset has the common outputs, with `action` in place of `harvest`, and each player's
    `payoff`, `payoff_gain` and `side_payment`. With `coalitions`, it also says which agreements
    among up to 12 players hold. Its `status` is `uncertified` if no pure equilibrium was found to
    within a `nash_gap` of 1e-6, and `equilibria` counts those that were. A user's model may return
    it as it is.
    """
    import xarray as xr

    limits = _limits(bounds)
    arena = Arena(lambda actions: evaluate(actions)[0], limits, _owners(owners, len(limits)))
    evaluate: Outcome = Outcome(outcome, arena.players)
    labels: Labels = {"regime": common.REGIMES, "player": list(range(1, arena.players + 1))}
    if owners is not None:
        labels["choice"] = list(range(1, arena.choices + 1))
    if coalitions:
        with under("coalitions"):
            labels |= agreements.labels(labels["player"])
    outputs = _outputs("player" if owners is None else "choice", coalitions, taxes)
    try:
        values = _solved(arena, evaluate, coalitions, taxes)
    except Infeasible:
        if evaluate.only_error:
            raise evaluate.only_error from None
        values = _infeasible(outputs, labels)
    doubt_percents(values["joint_value"], values["stock"])
    coords = labels | {"species": np.arange(values["stock"].shape[1]) + 1}
    return xr.Dataset(
        {name: (o.dims, values[name], o.attrs) for name, o in outputs.items() if name in values},
        {dim: (dim, along, common.dimension_attrs(dim)) for dim, along in coords.items()},
    )
