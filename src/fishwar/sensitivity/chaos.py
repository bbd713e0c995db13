"""A sparse polynomial chaos: an output as a sum of products of one function of each input.

Each input's functions are orthonormal over the values that it took. So a term's squared coefficient
is the variance that its inputs cause together, and Sobol indices are sums of those. Terms are
chosen greedily, from candidates that grow around those chosen before.
"""

import warnings
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import qr, solve_triangular
from sklearn.linear_model import orthogonal_mp

from fishwar.declaration.model import Array

MOST_TERMS, MOST_CANDIDATES, ROUNDS = 160, 900, 8
Term = tuple[int, ...]  # which function of each input, with 0 for the constant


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
        return _matrix(bases, self.terms, rows) @ self.coefficients

    def shares(self, groups: Array) -> dict[str, Array]:
        """Sobol indices. `groups` says which inputs each group has, as (group, input)."""
        involved = (np.array(self.terms) > 0) @ groups.T > 0
        variance = self.coefficients**2 * involved.any(axis=1)
        variance, order = variance / variance.sum(), involved.sum(axis=1)
        pairs = (involved.T * (variance * (order == 2))) @ involved
        np.fill_diagonal(pairs, np.nan)
        return {"S1": variance * (order == 1) @ involved, "ST": variance @ involved, "S2": pairs}


def _matrix(bases: list[Basis], terms: list[Term], rows: Array) -> Array:
    matrix = np.ones((len(rows), len(terms)))
    for basis, which in zip(bases, np.array(terms).T, strict=True):
        matrix *= basis.values[rows][:, which]
    return matrix


def _neighbours(bases: list[Basis], term: Term) -> list[Term]:
    """Up to two degrees further in one input, since an even function has no odd terms."""
    found = []
    for i, basis in enumerate(bases):
        size = basis.values.shape[1]
        further = range(term[i] + 1, min(term[i] + 3, size)) if basis.ordered else range(1, size)
        found += [(*term[:i], k, *term[i + 1 :]) for k in further]
    return found


def _select(matrix: Array, y: Array) -> tuple[Array, float]:
    """The columns to keep, in the order of matching pursuit, and their leave-one-out error."""
    count, centred = len(y), matrix[:, 1:] - matrix[:, 1:].mean(axis=0)
    most = max(1, min(count // 3, MOST_TERMS, centred.shape[1]))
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
    y, constant = values[rows], (0,) * len(bases)
    # One input by itself, at every degree
    singles = [
        (*constant[:i], k, *constant[i + 1 :])
        for i, basis in enumerate(bases)
        for k in range(1, basis.values.shape[1])
    ]
    best, record, chosen, idle = [constant], np.inf, [constant], 0
    for turn in range(ROUNDS):
        grown = [near for term in chosen for near in _neighbours(bases, term)]
        if turn == 1:  # for inputs that matter only together
            grown += [t for term in _neighbours(bases, constant) for t in _neighbours(bases, term)]
        candidates = list(dict.fromkeys([*chosen, *singles, *grown]))[:MOST_CANDIDATES]
        if len(candidates) == 1:
            break
        kept, error = _select(_matrix(bases, candidates, rows), y)
        chosen, idle = [candidates[k] for k in kept], 0 if error < 0.95 * record else idle + 1
        if error < record:
            best, record = chosen, error
        if idle == 2 or record < 1e-12 * y.var():
            break
    return Chaos(best, np.linalg.lstsq(_matrix(bases, best, rows), y)[0])
