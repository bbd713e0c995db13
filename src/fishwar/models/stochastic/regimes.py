"""A game's solution at any noise, and the comparison of two regimes with its margins."""

from dataclasses import replace

import numpy as np

from fishwar.declaration.indicators import compare_cell, evenness, verdict
from fishwar.declaration.model import Array, Values
from fishwar.models.stochastic.game import Game, Pair
from fishwar.models.stochastic.iteration import Solution
from fishwar.models.stochastic.refinement import Method, Regime, refine

# Margins are this many of the estimated errors. `make calibrate` checks what they cover.
MARGIN = 1.5


def noise(cell: Values, capacity: Pair) -> Pair:
    """σ in the units of each stock."""
    first, second = capacity if cell["noise"] == "relative" else (1.0, 1.0)
    return cell["sigma"] * first, cell["sigma"] * second


def solve(
    game: Game, method: Method, tolerance: float, horizon: int = 0
) -> tuple[Solution, Regime]:
    """Under the method's least noise, that noise stands in.

    With little noise the game has many equilibria, and the one that noise selects cannot be told
    from the others. The stand-in's error is the trend from twice as much noise, carried on.
    """
    share = np.divide(game.sigma, game.capacity)
    slight = share < method.least_noise * (1 - 1e-9)
    if not slight.any():
        return refine(game, method, tolerance, horizon)

    def with_noise(least: float) -> tuple[Solution, Regime]:
        first, second = np.where(slight, np.multiply(least, game.capacity), game.sigma).tolist()
        halved = replace(method, work=method.work / 2)
        return refine(replace(game, sigma=(first, second)), halved, tolerance, horizon)

    solution, regime = with_noise(method.least_noise)
    noisier, other = with_noise(2 * method.least_noise)
    if not regime.certified and other.certified:
        return noisier, replace(other, certified=False)
    if regime.errors is None:
        return solution, regime
    remaining = 1 - share.min() / method.least_noise
    errors = {
        name: np.hypot(error, remaining * (regime.results[name] - other.results[name]))
        for name, error in regime.errors.items()
    }
    # A policy has kinks, about which it does not follow the trend.
    size = {name: size for name, size in regime.size.items() if name not in ("policy", "value")}
    regime = replace(regime, errors=errors, size=size)
    return solution, replace(regime, certified=regime.certified and regime.within(tolerance))


def _error(regime: Regime, name: str) -> Array:
    if regime.errors is None:
        return np.full_like(regime.results[name], np.nan)
    return regime.errors[name]


def _margin(levels: Array, errors: Array) -> Array:
    """Of the percent change between two `levels` with independent `errors`."""
    first, second = levels
    return 100 * MARGIN * np.hypot(errors[1], errors[0] * second / first) / np.abs(first)


def _evenness_error(stock: Array, error: Array) -> float:
    """Evenness is flat about equal stocks, so it is tried on both sides, not differentiated."""
    step = np.hypot(*(error / stock))
    tried = evenness(stock * np.array([[1, 1], [1 + MARGIN * step, 1], [1, 1 + MARGIN * step]]))
    return np.abs(tried - tried[0]).max() / MARGIN


@np.errstate(all="ignore")
def margins(nash: Regime, owner: Regime) -> dict[str, Array]:
    both, found = (nash, owner), {}
    for indicator, name in (("jsv", "value_by_player"), ("tra", "stock")):
        totals = np.array([each.results[name].sum() for each in both])
        errors = np.array([np.linalg.norm(_error(each, name)) for each in both])
        found[f"{indicator}_margin"] = _margin(totals, errors)
    stocks = np.array([each.results["stock"] for each in both])
    if stocks.shape[1] > 1:
        errors = np.array([_evenness_error(r.results["stock"], _error(r, "stock")) for r in both])
        found["eve_margin"] = _margin(evenness(stocks), errors)
    return {name: np.where(np.isfinite(value), value, np.nan) for name, value in found.items()}


def payoff_margins(nash: Regime, owner: Regime) -> dict[str, Array]:
    """An error in the owner's efforts moves value from one fleet to the other.

    So their errors add up in the side payment, which is half the difference of their gains.
    """
    margin = MARGIN * np.hypot(_error(nash, "payoff"), _error(owner, "payoff"))
    return {"payoff_gain_margin": margin, "side_payment_margin": np.full(2, margin.mean())}


def compare_regimes(nash: Regime, owner: Regime) -> dict[str, Array]:
    """All results by regime, with the indicators, their margins, `nash_gap` and `status`."""
    names = [name for name in nash.results if name != "value_by_player"]
    both = {name: np.array([nash.results[name], owner.results[name]]) for name in names}
    found = margins(nash, owner)
    if nash is owner:  # one agent on one stock: the same solution, with the same errors
        found = {name: 0 * value for name, value in found.items()}
    return {
        **both,
        **compare_cell(both["joint_value"], both["stock"], both["harvest"]),
        **found,
        "nash_gap": np.array(nash.gap),
        "status": verdict(nash.certified and owner.certified),
    }
