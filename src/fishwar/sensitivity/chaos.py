"""A sparse polynomial chaos: an output as a sum of products of one function of each input.

Each input's functions are orthonormal over the values that it took. So a term's squared coefficient
is the variance that its inputs cause together, and Sobol indices are sums of those. Terms are
chosen greedily, from candidates that grow around those chosen before.
"""

import warnings
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np
from scipy.linalg import qr, solve_triangular
from sklearn.linear_model import orthogonal_mp

from fishwar.declaration.model import Array

MOST_TERMS, MOST_CANDIDATES, ROUNDS = 160, 900, 8
Term = tuple[tuple[int, int], ...]  # its factors: an input, and which of its functions


@dataclass(frozen=True)
class Basis:
    """One input's functions at the points, as (point, function), with the constant first."""

    values: Array
    ordered: bool  # whether later functions are rougher

    @classmethod
    def of(cls, features: Array, ordered: bool) -> "Basis":
        """From features whose first is 1. Those that add nothing new are dropped."""
        kept = np.empty((len(features), 0))
        for feature in features.T:
            rest = feature - kept @ (kept.T @ feature)
            rest -= kept @ (kept.T @ rest)
            if np.linalg.norm(rest) > 1e-7 * np.linalg.norm(feature):
                kept = np.column_stack([kept, rest / np.linalg.norm(rest)])
        return cls(kept * np.sqrt(len(features)), ordered)

    @classmethod
    def polynomials(cls, x: Array, degree: int) -> "Basis":
        """Exact for an input that takes no more values than there are functions."""
        unit = 2 * (x - x.min()) / (np.ptp(x) or 1) - 1
        return cls.of(np.polynomial.legendre.legvander(unit, degree), True)

    @classmethod
    def choices(cls, labels: Array) -> "Basis":
        which = np.unique(labels, return_inverse=True)[1]
        return cls.of(np.column_stack([np.ones(len(which)), np.eye(which.max() + 1)[which]]), False)

    @classmethod
    def columns(cls, columns: list[Array]) -> "Basis":
        """Of several numbers that come together, as in a row of a table."""
        scaled = [np.ones(len(columns[0])), *((x - x.mean()) / (x.std() or 1) for x in columns)]
        degree = 4 if len(columns) < 3 else 3 if len(columns) < 5 else 2 if len(columns) < 10 else 1
        products = combinations_with_replacement(scaled, degree)
        return cls.of(np.column_stack([np.prod(each, axis=0) for each in products]), False)


@dataclass(frozen=True)
class Chaos:
    terms: list[Term]
    coefficients: Array

    def at(self, bases: list[Basis], rows: Array) -> Array:
        """At the points `rows`, or at new ones that take each input from a row of its own."""
        return _matrix(bases, self.terms, rows) @ self.coefficients

    def involves(self, groups: Array) -> Array:
        """As (term, group). `groups` says which inputs each group has, as (group, input)."""
        return np.array([groups[:, [i for i, _ in term]].any(axis=1) for term in self.terms])

    def shares(self, groups: Array) -> dict[str, Array]:
        """Sobol indices."""
        involved = self.involves(groups)
        variance = self.coefficients**2 * involved.any(axis=1)
        variance, order = variance / variance.sum(), involved.sum(axis=1)
        pairs = (involved.T * (variance * (order == 2))) @ involved
        np.fill_diagonal(pairs, np.nan)
        return {"S1": variance * (order == 1) @ involved, "ST": variance @ involved, "S2": pairs}


def _matrix(bases: list[Basis], terms: list[Term], rows: Array) -> Array:
    """(point, term). `rows` are by point, or by input and point."""
    rows = np.broadcast_to(rows, (len(bases), rows.shape[-1]))
    factors = {(i, k): bases[i].values[rows[i], k] for i, k in set().union(*terms)}
    matrix = np.ones((len(terms), rows.shape[1]))
    for column, term in zip(matrix, terms, strict=True):
        for factor in term:
            column *= factors[factor]
    return matrix.T


def _plain_products(bases: list[Basis], most: int) -> list[Term]:
    """Of up to `most` inputs. They lead to terms such as a·b·c, whose parts do nothing."""
    varied = [i for i, basis in enumerate(bases) if basis.values.shape[1] > 1]
    found: list[Term] = [((i, k),) for i in varied for k in (1, 2) if k < bases[i].values.shape[1]]
    for order in range(2, most + 1):
        if len(found) + comb(len(varied), order) > MOST_CANDIDATES:
            break
        found += [tuple((i, 1) for i in inputs) for inputs in combinations(varied, order)]
    return found


def _parents(bases: list[Basis], chosen: list[Term], seeds: list[Term]) -> dict[Term, Array]:
    """Terms that may get one more factor, with the highest degree of each input that it may have.

    A chosen term may take a new input, or raise one of its own. It goes up to two degrees further,
    since an even function has no odd terms.
    """
    parents = {term: np.full(len(bases), 2) for term in [(), *chosen, *seeds]}
    for term in chosen:
        for place, (i, k) in enumerate(term):
            highest = parents.setdefault(
                term[:place] + term[place + 1 :], np.zeros(len(bases), int)
            )
            highest[i] = max(highest[i], k + 2)
    for parent, highest in parents.items():
        highest[[i for i, _ in parent]] = 0
    return parents


def _candidates(
    bases: list[Basis], chosen: list[Term], seeds: list[Term], residual: Array, rows: Array
) -> list[Term]:
    """If there are too many, those that best match the residual. Every input has its chance."""
    factors = [(i, k) for i, basis in enumerate(bases) for k in range(1, basis.values.shape[1])]
    if not factors:
        return chosen
    (inputs, degrees), limits = np.transpose(factors), _parents(bases, chosen, seeds)
    parents, singles = list(limits), _matrix(bases, [(factor,) for factor in factors], rows)
    scores = abs((_matrix(bases, parents, rows).T * residual) @ singles)
    roughness = np.where([bases[i].ordered for i in inputs], degrees, 1)
    scores[1:][roughness > np.array(list(limits.values()))[1:, inputs]] = -1
    scores[0, degrees <= max(1, MOST_CANDIDATES // (3 * len(bases)))] = np.inf
    count = min(2 * MOST_CANDIDATES, (scores >= 0).sum())
    best = np.divmod(np.argsort(-scores, axis=None, kind="stable")[:count], len(factors))
    grown = (tuple(sorted((*parents[p], factors[f]))) for p, f in zip(*best, strict=True))
    return list(dict.fromkeys([*chosen, *grown]))[: len(chosen) + MOST_CANDIDATES]


def _select(matrix: Array, y: Array, most: int) -> tuple[Array, float]:
    """The columns to keep, in the order of matching pursuit, and their leave-one-out error."""
    count, centred = len(y), matrix[:, 1:] - matrix[:, 1:].mean(axis=0)
    most = max(1, min(count // 3, most, centred.shape[1]))
    centred /= np.linalg.norm(centred, axis=0) + 1e-300
    with warnings.catch_warnings(action="ignore"):  # of an exact fit, which ends it early
        path = orthogonal_mp(centred, y - y.mean(), n_nonzero_coefs=most, return_path=True)
    stay = (np.reshape(path, (centred.shape[1], -1)) != 0).sum(axis=1)
    order = np.append(0, 1 + np.argsort(-stay, kind="stable")[: np.count_nonzero(stay)])
    q, r = qr(matrix[:, order], mode="economic")
    residuals = y[:, None] - np.cumsum(q * (q.T @ y), axis=1)
    errors = np.mean((residuals / (1 - np.cumsum(q * q, axis=1)).clip(1e-9)) ** 2, axis=0)
    # Leaving one out flatters a fit whose terms were chosen on all points, the more so the more.
    inverse = solve_triangular(r + 1e-12 * np.eye(len(r)), np.eye(len(r)))
    used = np.arange(1, len(order) + 1)
    errors *= (count / (count - used)) ** 3 * (1 + np.cumsum((inverse**2).sum(axis=0)))
    best = int(np.nan_to_num(errors + 1e-20 * used, nan=np.inf).argmin())
    return order[: best + 1], errors[best]


def fit(bases: list[Basis], values: Array, rows: Array) -> Chaos:
    """To the points `rows` alone."""
    y, most = values[rows], MOST_TERMS + 2 * len(bases) * (len(bases) > 40)

    def fitted(terms: list[Term]) -> Chaos:
        return Chaos(terms, np.linalg.lstsq(_matrix(bases, terms, rows), y)[0])

    best = latest = fitted([()])
    record, idle = np.inf, 0
    for turn in range(ROUNDS):
        # Pairs that matter only together are tried early, and larger sets when nothing else helps.
        seeds = _plain_products(bases, 4 if idle else 1) if turn == 1 or idle else []
        candidates = _candidates(bases, latest.terms, seeds, y - latest.at(bases, rows), rows)
        if len(candidates) == 1:
            break
        kept, error = _select(_matrix(bases, candidates, rows), y, most)
        latest, idle = (
            fitted([candidates[k] for k in kept]),
            0 if error < 0.95 * record else idle + 1,
        )
        if error < record:
            best, record = latest, error
        if idle == 2 or record < 1e-12 * y.var():
            break
    return best
