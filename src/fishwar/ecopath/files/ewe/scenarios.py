"""Ecosim's scenarios: their vulnerabilities, which fishwar applies, and the rest."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.files.contents import quoted
from fishwar.ecopath.files.ewe.model import EweModel
from fishwar.ecopath.files.ewe.records import Record
from fishwar.errors import InputError, unknown
from fishwar.tables.headers import place_of

ECOSIM_DEFAULT = 2.0  # the vulnerability of a link that a scenario does not list


def scenarios(model: EweModel) -> dict[str, float]:
    """Their IDs, by name."""
    found: dict[str, float] = {}
    for row in sorted(model.database.rows("EcosimScenario"), key=lambda r: r.number("ScenarioID")):
        name, number = row.text("ScenarioName"), row.number("ScenarioID")
        found[name if name and name not in found else f"{name} ({number:g})".lstrip()] = number
    return found


def _rows(model: EweModel, table: str, chosen: list[float]) -> list[Record]:
    return [row for row in model.database.rows(table) if row.number("ScenarioID") in chosen]


def _identifier(model: EweModel, name: str) -> float:
    known = scenarios(model)
    if (place := place_of(name, list(known))) is None:
        raise InputError(
            f"in {model.database.path}: {unknown('scenario', name, known)}", "scenario"
        )
    return list(known.values())[place]


def vulnerabilities(model: EweModel, name: str) -> tuple[Array, list[str]]:
    """By link, as `Inputs` has them, and notes. A scenario has IDs of its own for the groups."""
    chosen, diet = [_identifier(model, name)], model.inputs.diet
    places = {
        row.number("GroupID"): model.group_places[row.number("EcopathGroupID")]
        for row in _rows(model, "EcosimScenarioGroup", chosen)
        if row.number("EcopathGroupID") in model.group_places
    }
    matrix = np.full(diet.shape, ECOSIM_DEFAULT)
    for row in _rows(model, "EcosimScenarioForcingMatrix", chosen):
        prey, predator = places.get(row.number("PreyID")), places.get(row.number("PredID"))
        if prey is not None and predator is not None:
            matrix[prey, predator] = row.number("vulnerability", ECOSIM_DEFAULT)
    low = np.asarray(((matrix < 1) & (diet > 0)).any(axis=0))
    note = f"vulnerabilities under 1, in the diets of {quoted(model.groups.names, low)}, count as 1"
    return matrix.clip(1), [note] if low.any() else []


def _in_scenarios(model: EweModel, chosen: list[float]) -> dict[str, bool]:
    groups = _rows(model, "EcosimScenarioGroup", chosen)
    shapes = _rows(model, "EcosimScenarioPredPreyShape", chosen)
    mediating = {row.number("ShapeID") for row in model.database.rows("EcosimShapeMediation")}
    mediates = {row.number("ShapeID") in mediating for row in shapes}
    nutrients = [r.number("NutForcingShapeID", 0) for r in _rows(model, "EcosimScenario", chosen)]
    return {
        "forcing": False in mediates or any(shape > 0 for shape in nutrients),
        "mediation": True in mediates,
        "changes in foraging time": any(row.number("FtimeAdjust", 0) > 0 for row in groups),
        "prey switching": any(row.number("SwitchPower", 0) > 0 for row in groups),
        "responses to the environment": bool(_rows(model, "EcosimScenarioCapacityDrivers", chosen)),
        "prices that respond to landings": bool(
            _rows(model, "EcosimScenarioLandingsShape", chosen)
        ),
        "Ecosim's limits on production, nutrients and handling": bool(groups),
    }


def not_applied(model: EweModel, name: str | None) -> list[str]:
    """What the file holds, in one scenario or in any, that shapes EwE's runs and not ours."""
    rows = model.database.rows
    chosen = [_identifier(model, name)] if name else list(scenarios(model).values())
    sets, stages = rows("Stanza"), rows("StanzaLifeStage")
    present = _in_scenarios(model, chosen) | {
        "time series": bool(rows("EcosimTimeSeriesDataset")),
        "Ecospace's maps": bool(rows("EcospaceScenario")),
        "fixed fecundity": any(row.text("FixedFecundity") in ("True", "1") for row in sets),
        "hatcheries": any(row.number("HatchCode", 0) > 0 for row in sets),
        "spawning shares by stage": any(0 < row.number("SpawnProp", 1) < 1 for row in stages),
    }
    return [what for what, is_there in present.items() if is_there]
