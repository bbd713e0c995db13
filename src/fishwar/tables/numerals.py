"""Numbers as people write them: with a decimal point or a decimal comma, and with separators."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

_DOTTED = r"[-+]?(\d+|[1-9]\d{0,2}([, '’]\d{3})+)?(\.\d*)?([eE][-+]?\d+)?"
_SWAP_MARKS = str.maketrans(",.", ".,")
# Of a whole column, with a line for each cell
_ALL_WHOLE = re.compile(r"(?:[-+]?[0-9]{1,18}\n)*+")
_ALL_PLAIN = re.compile(r"(?:[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?\n)*+")


def readings(cell: str) -> dict[str, str]:
    """The number as Python would write it, under each decimal mark that fits the cell."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    forms = {".": text, ",": text.translate(_SWAP_MARKS)}
    return {
        mark: re.sub("[, '’]", "", form)
        for mark, form in forms.items()
        if re.fullmatch(_DOTTED, form) and re.match(r"[-+]?\.?\d", form)
    }


def plain_numbers(column: str, marks: set[str]) -> NDArray | None:
    """A column that has a line for each cell, all at once, if it holds nothing but plain numbers.

    `marks` are the table's decimal marks. This is only a short cut past `readings`.
    """
    if _ALL_WHOLE.fullmatch(column):
        return np.array(column.split(), np.int64)
    if marks == {","}:
        column = column.translate(_SWAP_MARKS)
    if len(marks) != 1 or not _ALL_PLAIN.fullmatch(column):
        return None
    numbers = np.array(column.split(), float)
    large = numbers[np.abs(numbers) >= 2**53]
    may_be_rounded = (np.abs(large) <= 2**64).any()
    return None if may_be_rounded or np.isinf(large).any() else numbers
