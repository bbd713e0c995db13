"""Telling what a file is by its content, since its name may mislead."""

import re
from pathlib import Path

from fishwar.ecopath.files.ewe.access import open_access
from fishwar.ecopath.files.ewe.eiixml import open_xml
from fishwar.ecopath.files.ewe.records import Database, damaged
from fishwar.errors import InputError

SUFFIXES = (".eiixml", ".ewemdb", ".eweaccdb")
# The headers of Basic input and Basic estimates, of Diet composition, and of Landings or Discards
_GRID = re.compile(
    r"Hab(itat)? area|Biomass in habitat area|Prey ?\\ ?predator|Group name\W.*\(t/km.*\WTotal\b",
    re.IGNORECASE,
)


def _head(path: Path) -> str:
    """The start of a file, well enough to recognise it in any encoding."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    return start.decode("ascii", "ignore").replace("\0", "").lstrip()


def _is_database(head: str) -> bool:
    return bool(re.search("Standard (Jet|ACE) DB", head[:30]))


def _refuse_grid(path: Path, head: str) -> None:
    if _GRID.search(head.partition("\n")[0]):
        raise InputError(
            f"{path}: this is a grid from EwE's window, and those lack the groups' types, fates "
            "and ages. In EwE, export the whole model as XML (.eiixml), and give that as `web`"
        )


def explain_if_from_ewe(path: Path) -> None:
    """For a file that could not be read as one of our tables."""
    head = _head(path)
    _refuse_grid(path, head)
    if _is_database(head) or "<EwEModel" in head or path.suffix.lower() in SUFFIXES:
        raise InputError(
            f"{path}: this is a whole EwE model, not a table. Give it as `web`, or alone to "
            "`FoodWeb.read`"
        )


def open_database(path: Path) -> Database:
    head = _head(path)
    _refuse_grid(path, head)
    if _is_database(head):
        database = open_access(path)
    elif head.startswith("<"):
        database = open_xml(path)
    elif path.suffix.lower() in SUFFIXES:
        cause = "it is neither XML nor an Access database" if head else "it is empty"
        raise damaged(path, cause)
    else:
        raise InputError(
            f"{path}: this is not an EwE model ({', '.join(SUFFIXES)}). A table of `groups` needs "
            "a `diet` beside it"
        )
    for table in ("EcopathGroup", "EcopathDietComp", "EcopathFleet", "EcopathCatch"):
        if table.lower() not in database.tables:
            raise InputError(f"{path}: it has no table {table}, so it is not a whole EwE 6 model")
    return database
