"""What an EwE file holds that shapes EwE's runs, and not ours."""

from typing import Any

from fishwar.ecopath.files.contents import Scenario
from fishwar.ecopath.files.ewe.model import EweModel
from fishwar.ecopath.files.ewe.records import Record
from fishwar.ecopath.files.ewe.scenarios import identifier, rows_of, scenarios


def _differs(rows: list[Record], field: str, usual: float) -> bool:
    """Beyond the round-off of single precision."""
    return any(abs(row.number(field, usual) - usual) > 1e-6 * usual for row in rows)


def _is_on(rows: list[Record], field: str) -> bool:
    return any(row.text(field).casefold() in ("true", "1", "-1") for row in rows)


def _points_to_one(rows: list[Record], field: str) -> bool:
    return any(row.number(field, 0) > 0 for row in rows)


def _groups(model: EweModel, chosen: list[float], which: Any) -> list[Record]:
    """The scenarios' rows for some groups. A setting of any other has no effect."""
    wanted = {number for number, place in model.group_places.items() if which[place]}
    rows = rows_of(model, "EcosimScenarioGroup", chosen)
    return [row for row in rows if row.number("EcopathGroupID") in wanted]


def _by_either_rules(model: EweModel, chosen: list[float]) -> dict[str, bool]:
    rows, groups = model.database.rows, model.groups
    about, sets = rows_of(model, "EcosimScenario", chosen), rows("Stanza")
    mediating = {row.number("ShapeID") for row in rows("EcosimShapeMediation")}
    shapes = rows_of(model, "EcosimScenarioPredPreyShape", chosen)
    mediates = {row.number("ShapeID") in mediating for row in shapes}
    caught = _groups(model, chosen, (groups.landings + groups.discards).any(axis=1))
    eaten = model.inputs.diet[:-1].sum(axis=1) > 0
    prey = [row for row, is_eaten in zip(model.group_rows, eaten, strict=True) if is_eaten]
    arenas = rows_of(model, "EcosimScenarioArena", chosen)
    return {
        "forcing": False in mediates
        or _points_to_one(about, "NutForcingShapeID")
        or _points_to_one(rows("EcosimStanzaShape"), "EggprodShapeID"),
        "mediation": True in mediates,
        "responses to the environment": bool(
            rows_of(model, "EcosimScenarioCapacityDrivers", chosen)
        ),
        "prices that respond to landings": bool(
            rows_of(model, "EcosimScenarioLandingsShape", chosen)
        ),
        "catchability that depends on the stock": _differs(caught, "QmQo", 1),
        "predation that replaces other deaths": _differs(
            _groups(model, chosen, eaten & ~groups.pools), "AdditivePredMort", 1
        ),
        # EwE itself turns this off when it reads XML.
        "growth efficiency that varies (UseVarPQ)": not model.database.is_xml
        and _is_on(about, "UseVarPQ"),
        "the energy content of prey": _differs(
            [r for r in prey if r.number("Energy", 0) > 0], "Energy", 1
        ),
        "shared foraging arenas": any(
            row.number("PredSharedID", 0) != row.number("PredID", 0)
            and row.number("PeatArena", 0) > 0
            for row in arenas
        ),
        "time series": bool(rows("EcosimTimeSeriesDataset")),
        "Ecospace's maps": bool(rows("EcospaceScenario")),
        "fixed fecundity": _is_on(sets, "FixedFecundity"),
        "hatcheries": _points_to_one(sets, "HatchCode")
        or _points_to_one(rows("EcosimStanzaShape"), "HatchCodeShapeID"),
        "linked recruitment": _points_to_one(sets, "RecStanza"),
    }


def _by_rpath_s_rules(model: EweModel, chosen: list[float]) -> dict[str, bool]:
    groups, usual = model.groups, Scenario()
    consumers = _groups(model, chosen, groups.eaters)
    producers = _groups(model, chosen, ~groups.eaters & ~groups.pools)
    limited = [row for row in producers if row.number("Pbmaxs", 0) > 0]
    about = rows_of(model, "EcosimScenario", chosen)
    return {
        "changes in foraging time": any(row.number("FtimeAdjust", 0.5) > 0 for row in consumers),
        "prey switching": _points_to_one(consumers, "SwitchPower"),
        "each group's handling": _differs(consumers, "CmCo", float(usual.handling)),
        "limits on production": _differs(limited, "Pbmaxs", float(usual.most_production)),
        "nutrients": any(row.number("NutBaseFreeProp", 1) < 0.9998 for row in about),
        "spawning shares by stage": any(
            0 <= row.number("SpawnProp", 1) < 1 for row in model.database.rows("StanzaLifeStage")
        ),
    }


def not_applied(model: EweModel, name: str | None, by_ewe: bool) -> list[str]:
    """In one scenario, or with no `name` in any."""
    chosen = [identifier(model, name)] if name else list(scenarios(model).values())
    present = _by_either_rules(model, chosen) | ({} if by_ewe else _by_rpath_s_rules(model, chosen))
    return [what for what, is_there in present.items() if is_there]
