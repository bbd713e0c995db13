"""Two plain ways to solve a dynamic game of one stock, two players and one lognormal shock.

Both take a `year` as `solve_dynamic_game` does, with shares of the stock as actions, and return the
values from `initial`, as (regime, player). Neither gives a certificate.
"""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import sparse
from scipy.optimize import minimize, minimize_scalar

RANGE = (0.02, 3.0)


def _quadrature(sigma, points=5):
    scores, weights = np.polynomial.hermite_e.hermegauss(points)
    return np.exp(sigma * scores), weights / weights.sum()


def by_scipy(year, delta, sigma, initial, degree, change):
    """Backward induction on Chebyshev polynomials in log x, until values `change` by no more."""
    shocks, chances = _quadrature(sigma)
    logs = Chebyshev.basis(2 * degree, np.log(RANGE)).roots()
    found = []
    for together in (False, True):
        values = [Chebyshev.fit(logs, np.exp(logs / 2) / (1 - d), degree) for d in delta]
        shares, before = np.full((len(logs), 2), 0.2), np.inf

        def worth(x, u, values=values):
            payoffs, (later,) = year([x], u, [shocks])
            s = np.log(later.clip(1e-9))
            inside = s.clip(*np.log(RANGE))
            return np.array(
                [
                    p + d * chances @ (v(inside) + s - inside)
                    for p, d, v in zip(payoffs, delta, values, strict=True)
                ]
            )

        while True:
            for x, u in zip(np.exp(logs), shares, strict=True):
                if together:
                    u[:] = minimize(
                        lambda u, x=x: -worth(x, u).sum(), u, bounds=[(1e-6, 0.49)] * 2
                    ).x
                    continue
                for _ in range(20):
                    start = u.copy()
                    for i in (0, 1):
                        u[i] = minimize_scalar(
                            lambda own, x=x, u=u, i=i: (
                                -worth(x, np.where([i == 0, i == 1], own, u))[i]
                            ),
                            bounds=(0, 1 - u[1 - i]),
                        ).x
                    if abs(u - start).max() < 1e-3:
                        break
            now = np.array([worth(x, u) for x, u in zip(np.exp(logs), shares, strict=True)])
            values[:] = [Chebyshev.fit(logs, column, degree) for column in now.T]
            if abs(now / before - 1).max() < change and np.isfinite(before).all():
                break
            before = now
        found.append([v(np.log(initial)) for v in values])
    return np.array(found)


def by_quantecon(year, delta, sigma, initial, states, actions):
    """Best replies in turn, each by DiscreteDP's policy iteration. Both players need one delta."""
    from quantecon.markov import DiscreteDP

    shocks, chances = _quadrature(sigma)
    logs, own = np.linspace(*np.log(RANGE), states), np.linspace(0, 0.49, actions)
    state, action = (each.ravel() for each in np.indices((states, actions)))

    def best(others):
        """With `others` None, both players take the same share."""
        shares = [own[action], own[action] if others is None else others[state]]
        payoffs, (later,) = year([np.exp(logs[state])], shares, [shocks[:, None]])
        place = np.interp(np.log(later), logs, np.arange(states)).clip(max=states - 1.000001)
        low, rows = place.astype(int), np.broadcast_to(np.arange(len(state)), place.shape)
        weights = chances[:, None] * np.array([low + 1 - place, place - low])
        where = (np.ravel([rows, rows]), np.ravel([low, low + 1]))
        moves = sparse.csr_matrix((weights.ravel(), where), (len(state), states))
        solved = DiscreteDP(payoffs[0], moves, delta, state, action).solve("policy_iteration")
        return own[solved.sigma], np.interp(np.log(initial), logs, solved.v)

    rival, history = np.full(states, 0.2), []
    for _ in range(12):  # half steps and a smooth fit, without which the replies never settle
        reply, value = best(rival)
        rival = (rival + Chebyshev.fit(logs, reply, 6)(logs)).clip(0, 0.98) / 2
        history.append(value)
        if len(history) > 2 and np.ptp(history[-3:]) < 1e-3 * value:
            break
    return np.array([[value] * 2, [best(None)[1]] * 2])
