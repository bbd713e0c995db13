"""EwE's Access databases, read by access-parser and checked against their own counts."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.ecopath.files.ewe.records import Database, damaged
from fishwar.errors import InputError

MAX_BYTES = 1_000_000_000
PAGE = 4096
ADVICE = "In EwE, export the model as .eiixml, and give that"


@contextmanager
def _guarded(path: Path, part: str) -> Iterator[list[logging.LogRecord]]:
    """The parser logs what it skips, and can raise nearly anything."""
    logger, heard = logging.getLogger("access_parser"), BufferingHandler(10**9)
    heard.setLevel(logging.ERROR)
    before, logger.propagate = logger.propagate, False
    logger.addHandler(heard)
    try:
        yield heard.buffer
    except (InputError, MemoryError):
        raise
    except Exception:
        raise damaged(path, f"{part} cannot be read. {ADVICE}") from None
    finally:
        logger.removeHandler(heard)
        logger.propagate = before


def _set_bits(bitmap: bytes, first: int) -> list[int]:
    bits = np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")
    return (first + np.flatnonzero(bits)).tolist()


def _pages_in_use(data: bytes, pointer: int) -> Iterator[int]:
    """The pages that a table's usage map lists. One that it gave up may still hold old rows.

    The map is a row on a page. It is a bitmap of pages, or a list of pages that hold such bitmaps.
    """
    page, row = data[(pointer >> 8) * PAGE :][:PAGE], pointer & 0xFF
    starts = [PAGE, *(each & 0x1FFF for each in struct.unpack_from(f"<{row + 1}H", page, 14))]
    usage = page[starts[-1] : starts[-2]]
    numbers = struct.unpack_from(f"<{(len(usage) - 1) // 4}I", usage, 1)
    if usage[0] == 0:
        yield from _set_bits(usage[5:], numbers[0])
        return
    for k, number in enumerate(numbers):
        if number:
            yield from _set_bits(data[number * PAGE + 4 : (number + 1) * PAGE], k * (PAGE - 4) * 8)


def _as_typed(value: Any) -> Any:
    """EwE's numbers are single precision, in which 0.35 is 0.3499999940395355."""
    return float(str(np.float32(value))) if isinstance(value, float) else value


def open_access(path: Path) -> Database:
    from access_parser import AccessParser

    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 10**6:,} MB. {ADVICE}")
    with path.open("rb") as file:
        if file.read(21)[20:] == b"\0":
            raise InputError(f"{path}: this is a database of EwE 5. Open and save it in EwE 6")
    if size % PAGE:
        raise damaged(path, "it ends in the middle of a page")
    with _guarded(path, "its list of tables"):
        parser = AccessParser(str(path))
    titles, data = {name.lower(): name for name in parser.catalog}, parser.db_data

    @cache
    def read(name: str) -> list[dict[str, Any]]:
        with _guarded(path, f"the table {titles[name]}") as errors:
            table = parser.get_table(titles[name])
            header = table.table_header
            used = {
                data[k * PAGE : (k + 1) * PAGE] for k in _pages_in_use(data, header.row_page_map)
            }
            table.table.linked_pages = [page for page in table.table.linked_pages if page in used]
            columns = table.parse()
        counts = {len(column) for column in columns.values()} or {0}
        if errors or counts != {header.number_of_rows}:
            cause = f"the table {titles[name]} does not read as the {header.number_of_rows} rows"
            raise damaged(path, f"{cause} that it states. {ADVICE}")
        keys = [column.lower() for column in columns]
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(keys, map(_as_typed, row), strict=True)) for row in rows]

    return Database(path, set(titles), read)
