"""Finding a table's header, and with it the delimiter or the sheet."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from fishwar.errors import InputError, unknown
from fishwar.tables.numerals import readings
from fishwar.tables.rows import ONE_COLUMN, Reading

# How well some cells would do as the header. Zero means not at all.
HeaderTest = Callable[[list[str]], int]
TITLE_ROWS = 50  # the most that may stand above a header


@dataclass(frozen=True)
class Header:
    reading: Reading
    line: int
    names: list[str]
    score: int
    below: list[list[str]]  # the first rows


def _header(reading: Reading, test: HeaderTest) -> Header | None:
    """The first row that passes, or else a comment that does, just above a row of its shape."""
    head: list[tuple[int, list[str]]] = []
    comments, comment = {}, None  # by the row that each stands above
    lines = (line for line in reading.lines([]) if any(line[1]))
    with suppress(InputError):  # it comes again if this reading is chosen
        for number, cells, kind in islice(lines, 100 * TITLE_ROWS):
            if kind == "comment":
                comment = (number, cells)
                continue
            if comment and len(comment[1]) == len(cells):
                comments[len(head)] = comment
            head.append((number, cells))
            comment = None
            if len(head) > 2 * TITLE_ROWS:
                break
    plain = [(row, k + 1) for k, row in enumerate(head[:TITLE_ROWS])]
    for (number, names), start in [*plain, *((row, k) for k, row in comments.items())]:
        if score := test(names):
            return Header(reading, number, names, score, [cells for _, cells in head[start:]])
    return None


def _is_plausible(header: Header) -> bool:
    """Spaces stand in titles too, so they are the delimiter only if the next row agrees."""
    if header.reading.delimiter != " ":
        return True
    return bool(header.below) and len(header.below[0]) - len(header.names) in (0, 1)


def _of_one_column(headers: dict[str, Header]) -> Header:
    """Its header has no delimiter, but R may have put a name before each value."""
    whole = headers[ONE_COLUMN]
    cells = [row[0] for row in whole.below]
    if cells and all(re.fullmatch(rf"{k},\d+", cell) for k, cell in enumerate(cells, 1)):
        raise InputError(
            f"`{cells[0]}` could have a decimal comma, or be a row's number and its value. "
            "Write decimals with a point, or leave the row numbers out"
        )
    numbering = [str(k + 1) for k in range(len(cells))]
    for delimiter, header in headers.items():
        if any(len(row) != 2 for row in header.below):
            continue
        names, values = map(list, zip(*header.below, strict=True))
        words_and_numbers = not any(map(readings, names)) and all(map(readings, values))
        # Commas and spaces may also stand within a number or a text.
        if delimiter not in ", " or names == numbering or words_and_numbers:
            return header
    return whole


def _of_text(found: list[Header]) -> Header:
    best = max(filter(_is_plausible, found), key=lambda header: header.score, default=found[0])
    same = {each.reading.delimiter: each for each in found if each.names == best.names}
    return _of_one_column(same) if ONE_COLUMN in same and best.below else best


def find_headers(
    ways: list[Reading], test: HeaderTest, wanted: str, sheet: str | None
) -> list[Header]:
    """That of a text, or one for each visible sheet that fits. `wanted` describes a header."""
    sheets = [way.sheet for way in ways if way.sheet]
    if sheet is not None:
        if not sheets:
            raise InputError("it is no workbook, so it has no `sheet`")
        if sheet not in sheets:
            raise InputError(unknown("sheet", sheet, sheets))
        ways = [way for way in ways if way.sheet == sheet]
    found = [header for way in ways if (header := _header(way, test))]
    if not found:
        raise InputError(f"found no header row with {wanted}")
    if not sheets:
        return [_of_text(found)]
    return [header for header in found if not header.reading.is_hidden] or found
