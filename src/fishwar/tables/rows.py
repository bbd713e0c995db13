"""A file as rows of text: in each way that it could be split, or for each sheet of a workbook."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Literal

from fishwar.errors import InputError
from fishwar.storage.files import decode

CELLS_AT_ONCE = 100_000
ONE_COLUMN = "\n"  # as a delimiter, which then splits nothing
# Its number in the file, its cells, and what it is. A comment's mark is taken off. The cells of
# several "rows" stand end to end.
Line = tuple[int, list[str], Literal["row", "rows", "comment"]]


@dataclass(frozen=True)
class Reading:
    """``lines(header)`` may join plain rows as wide as the header, which is far quicker."""

    lines: Callable[[list[str]], Iterator[Line]]
    delimiter: str = ""  # nothing for a workbook
    sheet: str = ""
    is_hidden: bool = False


def _tidy(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    return " ".join(text.split())


def _never_closed(number: int) -> Iterator[str]:
    raise InputError(f"a quote that opens in row {number} is never closed")
    yield


def _split(lines: Iterator[str], delimiter: str) -> list[str]:
    """The first row. It takes further lines only if a quote is open at the end of one."""
    delimiter = "\x1f" if delimiter == ONE_COLUMN else delimiter
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"cannot split it into cells ({error}). Is a quote left open?") from None
    return [_tidy(cell) for cell in cells]


def _plain_rows(delimiter: str, header: list[str]) -> re.Pattern[str]:
    """Matches rows as wide as the header, that are not it, and whose cells need no tidying."""
    letter = rf"[^\x00- \"#{delimiter}\x7f-\U0010ffff]"
    cell = f'(?:"{letter}++"|{letter}++)'
    not_the_header = f'(?!"?{re.escape(header[0])}"?[{delimiter}\n])'
    row = rf"{not_the_header}{cell}(?:[{delimiter}]{cell}){{{len(header) - 1}}}\n"
    return re.compile(f"(?:{row}){{1,{CELLS_AT_ONCE // len(header) + 1}}}+")


def _text_lines(text: str, delimiter: str, comment: str, header: list[str]) -> Iterator[Line]:
    plain_rows = _plain_rows(delimiter, header) if header else None
    start, number = 0, 0  # where the next line begins, and how many came before it

    def further_lines() -> Iterator[str]:
        nonlocal start, number
        while start < len(text):
            end = text.find("\n", start) + 1 or len(text)
            line, start, number = text[start:end], end, number + 1
            yield line

    lines = further_lines()
    while start < len(text):
        first = number + 1
        if plain_rows and (rows := plain_rows.match(text, start)):
            start, number = rows.end(), number + rows[0].count("\n")
            yield first, rows[0].replace('"', "").replace(delimiter, "\n").split(), "rows"
        elif (line := next(lines).strip(" \n")).startswith(comment):
            yield first, _split(iter([line.lstrip("#").strip(" ")]), delimiter), "comment"
        else:
            yield first, _split(chain([f"{line}\n"], lines, _never_closed(first)), delimiter), "row"


def _unreadable(error: Exception) -> InputError:
    return InputError(f"cannot read this as an .xlsx workbook ({error})")


def _sheet_lines(values: Any, formulas: Any, comment: str, header: list[str]) -> Iterator[Line]:
    try:
        values.reset_dimensions()
        formulas.reset_dimensions()
        for number, both in enumerate(zip(values.values, formulas.values, strict=False), 1):
            # A formula that was never calculated must not pass for a blank.
            row = [f if v is None else v for v, f in zip(*both, strict=True)]
            cells = ["" if each is None else _tidy(str(each)) for each in row]
            if is_comment := bool(cells) and cells[0].startswith(comment):
                cells[0] = cells[0].lstrip("# ")
            yield number, cells, "comment" if is_comment else "row"
    except Exception as error:  # a broken archive can raise nearly anything
        raise _unreadable(error) from None


def _sheets(data: bytes, comment: str) -> list[Reading]:
    from openpyxl import load_workbook

    try:
        books = [load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)]
    except Exception as error:
        raise _unreadable(error) from None
    return [
        Reading(
            partial(_sheet_lines, values, formulas, comment),
            sheet=values.title,
            is_hidden=values.sheet_state != "visible",
        )
        for values, formulas in zip(*books, strict=True)
    ]


def readings_of(data: bytes, comment: str) -> list[Reading]:
    """A line is a comment if it starts with `comment`, and not within quotes."""
    if data.startswith(b"PK\3\4"):
        return _sheets(data, comment)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("the old .xls format is not read. Save it as .xlsx or CSV")
    text = decode(data)
    return [
        Reading(partial(_text_lines, text, delimiter, comment), delimiter)
        for delimiter in (",", ";", "\t", "|", " ", ONE_COLUMN)
    ]
