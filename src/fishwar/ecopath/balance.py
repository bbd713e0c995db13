"""Ecopath's mass balance: for each living group,

B · PB · EE = what predators eat + landings + discards + accumulation
"""

import re
from dataclasses import dataclass

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.reading import CONSUMER, DETRITUS, PRODUCER, Groups
from fishwar.ecopath.sheets import key

EE_TOLERANCE = 1e-6
POOL_TURNOVER = 0.5


@dataclass(frozen=True)
class Balance:
    """Today's state. Flows are a year, and arrays are by group unless they say otherwise."""

    groups: Groups
    biomass: Array
    ee: Array
    trophic_level: Array
    eaten: Array  # (prey, predator)
    outside: Array  # imported food, or a producer's production
    efficiency: Array  # the share of its food that a group turns into biomass
    unassimilated: Array  # and the share that goes to detritus
    other_losses: Array  # deaths from other causes, or a pool's uneaten part
    detritus_input: Array
    notes: list[str]  # what the user should know of

    @property
    def pools(self) -> Array:
        return self.groups.columns["Type"] == DETRITUS


def _solve(groups: Groups, matrix: Array, vector: Array, cause: str) -> Array:
    try:
        return np.linalg.solve(matrix, vector)
    except np.linalg.LinAlgError:
        raise groups.table.fault(cause) from None


def _rates(groups: Groups) -> tuple[Array, Array]:
    """PB and QB, either of which may come from the other and ProdCons."""
    given = groups.columns
    consumer, living = given["Type"] == CONSUMER, given["Type"] != DETRITUS
    for name in ("Biomass", "PB", "QB", "ProdCons", "EE", "Unassim", "DetInput"):
        groups.refuse(given[name] < 0, f"has a negative {name}")
    for name in ("EE", "Unassim"):
        groups.refuse(given[name] > 1, f"has an {name} above 1")
    groups.refuse(
        given["Biomass"] == 0, "has a Biomass of 0. Leave it blank, or leave the group out"
    )
    groups.refuse(
        living & np.isnan(given["Biomass"]) & np.isnan(given["EE"]),
        "has both Biomass and EE blank. Give one (age stanzas, which imply it, are not modelled)",
    )
    pb = np.where(np.isnan(given["PB"]), given["QB"] * given["ProdCons"], given["PB"])
    qb = np.where(np.isnan(given["QB"]), pb / given["ProdCons"], given["QB"])
    groups.refuse(living & ~(pb > 0), "needs a PB above 0, or both QB and ProdCons")
    groups.refuse(consumer & ~((qb > 0) & (qb < np.inf)), "needs a QB above 0, or PB and ProdCons")
    groups.refuse(
        ~living & (pb == 0) & np.isnan(given["Biomass"]), "needs a Biomass, or a PB above 0"
    )
    return np.nan_to_num(pb, nan=POOL_TURNOVER), np.where(consumer, qb, 0)


def _trophic_levels(groups: Groups, diet: Array) -> Array:
    """One more than the mean of a group's prey, imports aside."""
    local = diet[:-1] / np.maximum(diet[:-1].sum(axis=0), 1e-300)
    cause = "some consumers eat only one another, with no producer or detritus beneath them"
    return _solve(groups, np.eye(len(local)) - local.T, np.ones(len(local)), cause)


def _notes(groups: Groups, ee: Array, accumulation: Array) -> list[str]:
    def named(which: Array) -> str:
        return ", ".join(f"`{groups.names[i]}`" for i in np.flatnonzero(which))

    notes = []
    if accumulation.any():
        notes.append(
            f"biomass accumulation of {named(accumulation)} means that today's state is not "
            "steady, so the steady state at today's efforts differs from the table"
        )
    if (differs := np.abs(ee - groups.columns["EE"]) > 0.005).any():
        notes.append(
            f"the EE given for {named(differs)} does not fit the balance, which replaces it"
        )
    stems = [
        {key(re.sub(stage, "", name)) for name in groups.names if re.search(stage, name)}
        for stage in (r"(?i)juv(enile)?s?", r"(?i)adu(lt)?s?")
    ]
    if pairs := sorted(stems[0] & stems[1]):
        notes.append(
            f"`{pairs[0]}` seems to have age stanzas, which are not modelled: juveniles and adults "
            "are treated as unrelated groups"
        )
    return [f"{groups.table.path}: {note}" for note in notes]


@np.errstate(all="ignore")
def balance(groups: Groups, diet: Array) -> Balance:
    given, (pb, qb) = groups.columns, _rates(groups)
    pool, producer = given["Type"] == DETRITUS, given["Type"] == PRODUCER
    accumulation, unassimilated = np.nan_to_num(given["BioAcc"]), np.nan_to_num(given["Unassim"])
    taken = groups.landings.sum(axis=1) + groups.discards.sum(axis=1) + accumulation
    appetite = diet[:-1] * qb  # what a unit of each predator eats of each prey

    blank, biomass = ~pool & np.isnan(given["Biomass"]), np.nan_to_num(given["Biomass"])
    biomass[blank] = _solve(
        groups,
        (np.diag(pb * given["EE"]) - appetite)[np.ix_(blank, blank)],
        (taken + appetite @ biomass)[blank],
        "the blank biomasses cannot be solved for. Give those of groups with an EE of 0",
    )
    groups.refuse(blank & ~(biomass > 0), "gets no positive Biomass from its EE. Give its Biomass")
    eaten = appetite * biomass
    used = eaten.sum(axis=1) + taken
    supply = biomass * pb

    # A pool's supply includes the uneaten parts of the pools that drain into it.
    unassimilated = np.where(qb > 0, unassimilated, 0)
    waste = np.where(pool, -used, supply - used + unassimilated * biomass * qb)
    detritus_input = np.where(pool, np.nan_to_num(given["DetInput"]), 0)
    supply[pool] = _solve(
        groups,
        np.eye(pool.sum()) - groups.fate[pool].T,
        waste @ groups.fate
        + groups.discards.sum(axis=0) @ groups.fleet_fate
        + detritus_input[pool],
        "the detritus pools pass everything on to one another. Let one of them export",
    )
    ee = np.where(used == 0, 0, used / supply)
    for wrong in (~pool, pool):  # a living group's fault spills over into the pools
        for i in np.flatnonzero(wrong & ((ee > 1 + EE_TOLERANCE) | (ee < 0))):
            why = "more is eaten and caught than is produced" if ee[i] > 1 else "check its BioAcc"
            side = "above 1" if ee[i] > 1 else "below 0"
            groups.refuse(np.arange(len(ee)) == i, f"has an EE of {ee[i]:.6g}, {side}: {why}")
    unknown = pool & np.isnan(given["Biomass"])
    biomass[unknown] = (supply / pb)[unknown]
    groups.refuse(~(biomass > 0), "has no Biomass, and nothing flows into it")
    return Balance(
        groups,
        biomass,
        ee,
        _trophic_levels(groups, diet),
        eaten,
        outside=biomass * np.where(producer, pb, qb * diet[-1]),
        efficiency=np.where(qb > 0, pb / qb, producer),
        unassimilated=unassimilated,
        other_losses=(supply - used).clip(0),
        detritus_input=detritus_input,
        notes=_notes(groups, np.where(pool, np.nan, ee), accumulation),
    )
