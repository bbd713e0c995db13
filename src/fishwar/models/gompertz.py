"""The fish war over any number of species with Gompertz growth (Doyen et al.).

    log x(t+1) = r + (I + S)(log x(t) + log(1 − F)) + σ ε(t)
    M = I + S',  w = (I − δM)⁻¹ a,  F = n a / (n a + δ M w),  with n = 1 for cooperation

Each of n agents harvests every species, with utility Σ a_j log(catch_j). Equation numbers are the
paper's. Arrays have the cells first, then the regime if they have one, and the species last.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fishwar.declaration import common
from fishwar.declaration.indicators import compare, verdict
from fishwar.declaration.model import Array, Labels, Model, Output, Parameter, Values
from fishwar.errors import InputError

GAP_TOLERANCE = 1e-9


def _apply(matrix: Array, vector: Array) -> Array:
    return (matrix * vector[..., None, :]).sum(axis=-1)


def _interactions(batch: Values) -> Array:
    """S for each cell: the βs replace their entries, and `strength` scales the off-diagonal."""
    s = np.tile(np.array(batch["interactions"]), (len(batch["n"]), 1, 1))
    for name, row, column in (("beta12", 1, 0), ("beta21", 0, 1)):
        given = ~np.isnan(batch[name])
        if given.any():
            s[given, row, column] = batch[name][given]
    return np.where(np.eye(s.shape[-1], dtype=bool), s, s * batch["strength"][:, None, None])


def _unit_variance(transition: Array) -> Array:
    """The diagonal of Σ = A Σ A' + I."""
    cells, m, _ = transition.shape
    if m > 4:  # the Kronecker form grows as m⁴
        from scipy.linalg import solve_discrete_lyapunov

        return np.array([solve_discrete_lyapunov(a, np.eye(m)).diagonal() for a in transition])
    kronecker = np.einsum("cij,ckl->cikjl", transition, transition).reshape(cells, m * m, m * m)
    return np.linalg.solve(np.eye(m * m) - kronecker, np.eye(m).ravel())[:, :: m + 1]


def nash_gap(fraction: Array, n: Array, preferences: Array, future: Array) -> Array:
    """The share by which one agent could raise its catch-equivalent by deviating from `fraction`.

    Taking the share u of what the others leave is worth a log u + future · log(1 − u), up to a
    constant. That has one peak for each species, which a search over the log-odds of u finds.
    """
    fished = preferences > 0
    a, future, fraction = preferences[fished], future[:, fished], fraction[:, fished]

    def worth(log_odds: Array) -> Array:
        return -a * np.log1p(np.exp(-log_odds)) - future * np.log1p(np.exp(log_odds))

    best = np.zeros_like(fraction)
    value = worth(best)
    for step in 32 * 0.5 ** np.arange(24):
        centre = best
        for trial in (centre - step, centre + step):
            trial_value = worth(trial)
            best = np.where(trial_value > value, trial, best)
            value = np.maximum(value, trial_value)
    gain = value - worth(np.log(fraction / n[:, None] / (1 - fraction)))
    return np.expm1(np.maximum(gain, 0).sum(axis=-1) / a.sum())


def _indices(log_stock: Array, gamma: Array, w: Array, level: Array) -> dict[str, Array]:
    """Eqs. 22, 24 and 26, and the count of species, for (cell, regime, time, species)."""
    relative = np.exp(log_stock - log_stock.max(axis=-1, keepdims=True))
    share = relative / relative.sum(axis=-1, keepdims=True)
    # Σ p_j (1 − p_j) as 2 Σ_{k<j} p_j p_k keeps its digits when one species has nearly all.
    simpson = 2 * (share[..., 1:] * share.cumsum(axis=-1)[..., :-1]).sum(axis=-1)
    return {
        "ecosystem_richness": np.exp((gamma[:, None, None] * log_stock).sum(axis=-1)),
        "ecosystem_value": (w[:, None, None] * log_stock).sum(axis=-1),
        "simpson": simpson,
        "species_richness": (np.exp(log_stock) > level[:, None, None, None]).sum(axis=-1),
    }


def _log_trajectory(batch: Values, transition: Array, drift: Array) -> Array:
    path = np.empty((*drift.shape[:2], batch["years"] + 1, drift.shape[-1]))
    path[:, :, 0] = np.log(batch["initial"])
    for year in range(batch["years"]):
        path[:, :, year + 1] = drift + _apply(transition[:, None], path[:, :, year])
    return path


@np.errstate(all="ignore")
def solve(batch: Values, details: Collection[str]) -> dict[str, Array]:
    r, a = np.atleast_1d(batch["growth"]), np.atleast_1d(batch["preferences"])
    delta, identity = batch["delta"][:, None], np.eye(len(r))
    s = _interactions(batch)

    # A spectral radius below 1 also makes S and I − δM invertible. Cells without it get a
    # harmless stand-in, since one singular matrix would stop the whole batch.
    settles = np.abs(np.linalg.eigvals(identity + s)).max(axis=-1) < 1 - 1e-12
    s[~settles] = -identity / 2
    transition = identity + s
    m = transition.swapaxes(1, 2)
    w = np.linalg.solve(identity - delta[..., None] * m, a)
    future = delta * _apply(m, w)
    # A species that nobody wants, and that affects none that is wanted, is simply left alone.
    idle = (a == 0) & (np.abs(future) <= 1e-14 * np.abs(w).max(axis=-1, keepdims=True))
    feasible = settles & ((future > 0) | idle).all(axis=-1)

    agents = np.column_stack([batch["n"], np.ones(len(s))])[..., None]
    odds = np.where(a > 0, agents * a / future[:, None], 0.0)  # F / (1 − F), eqs. 11 and 17
    harvest, log_escape = odds / (1 + odds), -np.log1p(odds)
    utility = np.where(a > 0, a * np.log(harvest), 0.0) + future[:, None] * log_escape
    joint_value = np.exp(utility.sum(axis=-1) / a.sum())

    drift = r + _apply(transition[:, None], log_escape)
    variance = batch["sigma"][:, None] ** 2 * _unit_variance(transition)
    log_stock = -np.linalg.solve(s, drift.swapaxes(1, 2)).swapaxes(1, 2) + variance[:, None] / 2
    stock = np.exp(log_stock)

    # Eq. 23 as γ = −M⁻¹ S' 1, which has no value where M is singular.
    singular = (np.linalg.slogdet(m).sign == 0)[:, None, None]
    gamma = -np.linalg.solve(np.where(singular, identity, m), s.sum(axis=1)[..., None])
    weights = (np.where(singular, np.nan, gamma)[..., 0], w, batch["extinction_level"])

    gap = nash_gap(harvest[:, 0], batch["n"], a, future)
    representable = (np.isfinite(stock).all(axis=2) & (stock.sum(axis=2) > 0)).all(axis=1)
    outputs = {
        **compare(joint_value, stock, harvest),
        **{name: x[..., 0] for name, x in _indices(log_stock[:, :, None], *weights).items()},
        "shadow_price": w,
        "nash_gap": gap,
        "status": verdict((gap < GAP_TOLERANCE) & representable, feasible),
    }
    if "trajectory" in details:
        path = _log_trajectory(batch, transition, drift)
        outputs["trajectory"] = np.exp(path)
        outputs |= {f"{name}_trajectory": x for name, x in _indices(path, *weights).items()}
    return outputs


def labels(values: Values) -> Labels:
    species = np.size(values["growth"])
    fits = f"since `growth` has {species} species"
    if [len(row) for row in values["interactions"]] != [species] * species:
        raise InputError(f"must have {species} rows of {species} numbers, {fits}", "interactions")
    if np.size(values["preferences"]) != species:
        raise InputError(f"must have {species} numbers, {fits}", "preferences")
    if not np.any(values["preferences"]):
        raise InputError("at least one must be above 0, or nothing is harvested", "preferences")
    if np.size(values["initial"]) not in (1, species):
        raise InputError(f"must be one number or {species}, {fits}", "initial")
    for name in ("beta12", "beta21"):
        if species == 1 and values[name] is not None:
            raise InputError("needs two species, and `growth` has one", name)
    return {
        "regime": common.REGIMES,
        "species": list(range(1, species + 1)),
        "year": list(range(values["years"] + 1)),
    }


_INDICES = {
    "ecosystem_richness": "ecosystem richness",
    "ecosystem_value": "ecosystem value",
    "simpson": "Simpson index",
    "species_richness": "species richness",
}

MODEL = Model(
    name="gompertz",
    summary="A dynamic fish war over any number of species, solved in closed form.",
    parameters=(
        replace(common.BETA12, default=None),
        replace(common.BETA21, default=None),
        common.STRENGTH,
        common.agents(3),
        common.noise(0.0),
        common.discount(0.98),
        Parameter("growth", [-0.0026, 0.0392, 0.0644], "growth rates r", kind="numbers"),
        Parameter(
            "interactions",
            [[-0.0218, 0.0005, 0.0001], [-0.0143, -0.0153, 0.0003], [-0.0003, -0.0085, -0.0161]],
            "interaction matrix S, as rows",
            kind="matrix",
        ),
        Parameter("preferences", [3.0, 2.0, 1.0], "utility weights a", "[0, inf)", kind="numbers"),
        Parameter("initial", 0.5, "stock in year 0", common.POSITIVE, kind="numbers"),
        Parameter("years", 1000, "years simulated", "[1, 100000]", kind="integer", shapes=True),
        Parameter("extinction_level", 1e-3, "stock above which a species counts", "[0, inf)"),
    ),
    outputs=(
        *common.OUTPUTS,
        Output("shadow_price", ("species",), "shadow price w"),
        *(Output(name, common.BY_REGIME, text) for name, text in _INDICES.items()),
        Output("trajectory", ("regime", "year", "species"), "stock", detail="trajectory"),
        *(
            Output(f"{name}_trajectory", ("regime", "year"), text, detail="trajectory")
            for name, text in _INDICES.items()
        ),
    ),
    solve=solve,
    labels=labels,
    seconds=1e-5,
)
