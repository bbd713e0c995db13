"""The tables that may go with groups and diet: prices, age stanzas and vulnerabilities."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.files.contents import Groups, StanzaSet
from fishwar.ecopath.files.rpath_tables import NAME_HEADERS
from fishwar.ecopath.files.web_tables import read_table
from fishwar.errors import unknown
from fishwar.tables.headers import key, place_of
from fishwar.tables.sheets import Row, Table

MAX_LINKS = 500_000
_TRUTH = {"true": True, "t": True, "yes": True, "1": True, "false": False, "f": False, "no": False}
_TRUTH |= {"0": False, "": False, "na": False}


def _place(table: Table, line: int, what: str, name: str, names: list[str]) -> int:
    if not name:
        raise table.fault(f"this row has no {what}", line)
    if (place := place_of(name, names)) is None:
        raise table.fault(unknown(what, name, names), line)
    return place


def _once(table: Table, seen: dict[object, int], entry: object, label: str, line: int) -> None:
    if seen.setdefault(entry, line) != line:
        raise table.fault(f"{label} is repeated from row {seen[entry]}", line)


def read_prices(path: Path, groups: Groups) -> Array:
    """As (group, fleet). A row with no fleet holds for those that have no row of their own."""
    table = read_table(path, lambda keys: "price" in keys and len(keys) > 1, "Group and Price")
    column, fleet = table.needed("Price"), table.column("Fleet", "Fleet name", "Gear")
    name = table.column(*NAME_HEADERS)
    if name is None:
        others = [k for k in range(len(table.header)) if k not in (column, fleet)]
        name = others[0] if others else table.needed("Group")
    prices = np.full((len(groups.names), len(groups.fleets) + 1), np.nan)
    seen: dict[object, int] = {}
    for line, row in table.rows:
        i, k, label = _place(table, line, "group", row[name], groups.names), -1, f"`{row[name]}`"
        if fleet is not None and not table.is_blank(row[fleet]):
            k = _place(table, line, "fleet", row[fleet], groups.fleets)
            label += f" for `{row[fleet]}`"
        _once(table, seen, (i, k), label, line)
        prices[i, k] = table.number(row[column], f"the price of {label}", line)
        if prices[i, k] < 0:
            raise table.fault(f"the price of {label} is negative", line)
    prices = np.where(np.isnan(prices), prices[:, -1:], prices)[:, :-1]
    for i, k in np.argwhere(np.isnan(prices) & (groups.landings > 0)):
        whose = "" if fleet is None else f" for `{groups.fleets[k]}`"
        raise table.fault(f"`{groups.names[i]}` is landed, but has no price{whose}")
    return np.nan_to_num(prices)


def read_vulnerabilities(path: Path, groups: Groups) -> Array:
    """As `Inputs` has them. The prey `Outside` stands for production and imports."""
    wanted = ("Prey", "Predator", "Vulnerability")
    is_header = set(map(key, wanted)).issubset
    table = read_table(path, is_header, "Prey, Predator and Vulnerability", max_rows=MAX_LINKS)
    prey, predator, column = map(table.needed, wanted)
    matrix = np.full((len(groups.names) + 1, len(groups.names)), np.nan)
    seen: dict[object, int] = {}
    for line, row in table.rows:
        i = _place(table, line, "prey", row[prey], [*groups.names, "Outside"])
        j = _place(table, line, "predator", row[predator], groups.names)
        label = f"the vulnerability of `{row[prey]}` to `{row[predator]}`"
        _once(table, seen, (i, j), label, line)
        matrix[i, j] = table.number(row[column], label, line)
        if matrix[i, j] < 1:
            raise table.fault(f"{label} is {matrix[i, j]:g}, but the least is 1", line)
    return matrix


def _reader(table: Table, row: Row, whose: str) -> Callable[..., float]:
    """Gives the number under a header. Only one with a `usual` value may be left out."""

    def number(header: str, usual: float = math.nan) -> float:
        column = table.needed(header) if math.isnan(usual) else table.column(header)
        cell = "" if column is None else row[1][column]
        value = table.number(cell, f"{header} of `{whose}`", row[0])
        if math.isnan(value) and math.isnan(usual):
            raise table.fault(f"`{whose}` has no {header}", row[0])
        return usual if math.isnan(value) else value

    return number


def _stages(table: Table, groups: Groups) -> dict[float, list[tuple[int, int, float, bool]]]:
    """By the number of their set: each one's first month, group, Z and whether it leads."""
    name, leading = table.needed(*NAME_HEADERS), table.needed("Leading")
    found: dict[float, list[tuple[int, int, float, bool]]] = {}
    seen: dict[object, int] = {}
    for line, row in table.rows:
        group = _place(table, line, "group", row[name], groups.names)
        _once(table, seen, group, f"`{row[name]}`", line)
        if groups.columns["Type"][group] != 0:
            raise table.fault(f"`{row[name]}` is no consumer, so it cannot be a stage", line)
        number = _reader(table, (line, row), row[name])
        if (first := number("First")) % 1:
            raise table.fault(f"First of `{row[name]}` is {first:g}, not a whole month", line)
        leads = _TRUTH.get("" if table.is_blank(row[leading]) else row[leading].casefold())
        if leads is None:
            raise table.fault(f"Leading of `{row[name]}` must be TRUE or FALSE", line)
        stage = (int(first), group, number("Z", groups.columns["PB"][group]), leads)
        found.setdefault(number("StGroupNum"), []).append(stage)
    return found


def read_stanzas(sets_path: Path, stages_path: Path, groups: Groups) -> list[StanzaSet]:
    """Rpath's two tables, with a row for each set and a row for each stage."""
    sets = read_table(sets_path, {"stgroupnum", "vbgfksp"}.issubset, "StGroupNum and VBGF_Ksp")
    table = read_table(stages_path, {"stgroupnum", "first"}.issubset, "StGroupNum and First")
    stages, name, found = _stages(table, groups), sets.needed("StanzaGroup"), []
    seen: dict[object, int] = {}
    for line, row in sets.rows:
        number = _reader(sets, (line, row), row[name])
        _once(sets, seen, number("StGroupNum"), "this StGroupNum", line)
        own = sorted(stages.pop(number("StGroupNum"), []))
        if not own or number("nstanzas", len(own)) != len(own):
            raise sets.fault(
                f"`{row[name]}` does not fit its {len(own)} rows in {table.path}", line
            )
        months, members, mortality, leads = map(list, zip(*own, strict=True))
        if sum(leads) != 1:
            raise table.fault(f"`{row[name]}` needs one Leading stage, and has {sum(leads)}")
        stanza_set = StanzaSet(
            row[name],
            members,
            months,
            mortality,
            growth=number("VBGF_Ksp"),
            exponent=number("VBGF_d", 2 / 3),
            maturity=number("Wmat"),
            recruitment_power=number("RecPower", 1),
            accumulation=number("BAB", 0),
            leads_biomass=leads.index(True),
            leads_qb=leads.index(True),
        )
        stanza_set.check(sets_path)
        found.append(stanza_set)
    for orphan in stages:
        raise table.fault(f"StGroupNum {orphan:g} has no row in {sets_path}")
    return found
