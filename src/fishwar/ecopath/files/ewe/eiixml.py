"""EwE's XML: `Table` elements that name their columns, and rows of comma-separated text."""

import csv
import re
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from fishwar.ecopath.files.ewe.records import Database, damaged
from fishwar.errors import InputError
from fishwar.storage.files import decode

MAX_BYTES = 200_000_000
# EwE may leave the free text in these unquoted, so that their rows have too many cells.
WITH_FREE_TEXT = {"ecopathmodel", "ecosimscenario"}


class _NoEntities(TreeBuilder):
    def doctype(self, *_: Any) -> None:
        raise InputError("it has a DOCTYPE, which EwE never writes and fishwar does not expand")


def _root(path: Path) -> Element:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 10**6} MB")
    data = path.read_bytes()
    declared = re.match(rb"<\?xml[^>]*encoding=.((?!utf)[\w-]+)", data, re.IGNORECASE)
    parser = XMLParser(target=_NoEntities())
    try:
        text = data.decode(declared[1].decode()) if declared else decode(data)
        parser.feed(text.lstrip())
        return parser.close()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ParseError, LookupError, UnicodeDecodeError) as error:
        raise damaged(path, f"its XML does not parse ({error})") from None


def _cells(text: str) -> list[str]:
    return next(csv.reader([" ".join(text.splitlines())]), [])


def open_xml(path: Path) -> Database:
    root = _root(path)
    if root.tag != "EwEModel":
        raise InputError(f"{path}: this XML is not a model that EwE exported as .eiixml")
    tables = {table.get("Name", "").lower(): table for table in root.iter("Table")}
    notes: list[str] = []

    @cache
    def read(name: str) -> list[dict[str, Any]]:
        table, title = tables[name], tables[name].get("Name")
        columns = [each.partition(":")[0].strip() for each in table.get("Columns", "").split(",")]
        keys, rows = [column.lower() for column in columns], []
        for number, row in enumerate(table.iter("Row"), 1):
            try:
                cells = _cells((row.text or "").strip())
            except csv.Error as error:
                raise damaged(path, f"row {number} of the table {title}: {error}") from None
            if len(cells) != len(keys) and name not in WITH_FREE_TEXT:
                counts = f"{len(cells)} cells for {len(keys)} columns"
                raise damaged(path, f"row {number} of the table {title} has {counts}")
            if (extra := len(cells) - len(keys)) > 0 and "description" in keys:
                at = keys.index("description")
                cells[at : at + extra + 1] = [",".join(cells[at : at + extra + 1])]
            rows.append(dict(zip(keys, cells, strict=False)))
        stated = table.get("Num", "")
        if stated.isdecimal() and int(stated) > len(rows) * len(keys):
            notes.append(f"the table {title} has fewer rows than it states, so some may be lost")
        return rows

    return Database(path, set(tables), read, notes, is_xml=True)
