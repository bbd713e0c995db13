"""A block holds the results of some cells that have the same outputs and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fishwar.cells.user.observed import Observed
from fishwar.declaration.common import STATUS
from fishwar.declaration.model import Array, Labels, Output, Status


@dataclass(frozen=True)
class Block:
    index: Array  # which points these are
    outputs: tuple[Output, ...]
    labels: Labels
    values: dict[str, Array]
    errors: list[str] = field(default_factory=list)  # one a cell in a block of failures
    about_dims: dict[str, dict[str, str]] = field(default_factory=dict)  # a user's attributes
    notes: tuple[str, ...] = ()  # what the user should be told of these cells
    observed: Observed = field(default_factory=Observed)

    @classmethod
    def empty(cls, index: Array, status: Status, errors: Sequence[str] = ()) -> "Block":
        """Cells that have no numbers."""
        values = {"status": np.full(len(index), status, np.int8)}
        return cls(index, (STATUS,), {}, values, list(errors))

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.values.values())

    def agrees_with(self, other: "Block") -> bool:
        """Up to the round-off of a sum whose order varies."""

        def same(ours: Array, theirs: Array) -> bool:
            if ours.dtype.kind != "f":
                return np.array_equal(ours, theirs)
            return np.allclose(ours, theirs, rtol=1e-12, atol=0, equal_nan=True)

        alike = (self.outputs, self.labels) == (other.outputs, other.labels)
        return alike and all(same(self.values[name], other.values[name]) for name in self.values)

    def read(self, name: str) -> Array:
        return self.values[name]


def merge(blocks: Sequence[Block]) -> list[Block]:
    """Join the blocks that are alike. Failures stay apart from the rest."""
    alike: dict[str, list[Block]] = {}
    for block in blocks:
        form = (block.outputs, block.labels, block.about_dims, block.notes, not block.errors)
        alike.setdefault(repr(form), []).append(block)
    return [
        replace(
            same[-1],  # which has observed the most
            index=np.concatenate([block.index for block in same]),
            values={
                name: np.concatenate([block.values[name] for block in same])
                for name in same[0].values
            },
            errors=[error for block in same for error in block.errors],
        )
        for same in alike.values()
    ]
