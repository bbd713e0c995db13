"""A block holds the results of some cells that have the same outputs and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fishwar.declaration.common import STATUS
from fishwar.declaration.model import Array, Labels, Output, Status


@dataclass(frozen=True)
class Block:
    index: Array  # which points these are
    outputs: tuple[Output, ...]
    labels: Labels
    values: dict[str, Array]
    errors: list[str] = field(default_factory=list)  # one a cell in a block of failures

    @classmethod
    def empty(cls, index: Array, status: Status, errors: Sequence[str] = ()) -> "Block":
        """Cells that have no numbers."""
        values = {"status": np.full(len(index), status, np.int8)}
        return cls(index, (STATUS,), {}, values, list(errors))

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.values.values())

    def read(self, name: str) -> Array:
        return self.values[name]


def merge(blocks: Sequence[Block]) -> list[Block]:
    """Join the blocks that are alike. Failures stay apart from the rest."""
    alike: dict[str, list[Block]] = {}
    for block in blocks:
        alike.setdefault(repr((block.outputs, block.labels, not block.errors)), []).append(block)
    return [
        replace(
            same[0],
            index=np.concatenate([block.index for block in same]),
            values={
                name: np.concatenate([block.values[name] for block in same])
                for name in same[0].values
            },
            errors=[error for block in same for error in block.errors],
        )
        for same in alike.values()
    ]
