"""Filling in the blank biomasses, PBs and QBs of living groups."""

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.balance.ages import ages_today
from fishwar.ecopath.files.contents import Groups, Inputs


def solve(groups: Groups, matrix: Array, vector: Array, cause: str) -> Array:
    try:
        return np.linalg.solve(matrix, vector)
    except np.linalg.LinAlgError:
        raise groups.fault(cause) from None


def amount_and_rate(groups: Groups, amount: str, rate: str) -> tuple[Array, Array]:
    """Two columns that mean the same: the rate, for a unit of biomass, counts only alone."""
    amounts, rates = (np.nan_to_num(groups.columns[name]) for name in (amount, rate))
    return amounts, np.where(amounts == 0, rates, 0)


def _given(inputs: Inputs) -> tuple[Array, Array, Array]:
    """Biomass, PB and QB, with what ProdCons and the stanza sets imply."""
    groups, given = inputs.groups, inputs.groups.columns
    for name in ("Biomass", "PB", "QB", "ProdCons", "EE", "Unassim", "DetInput"):
        groups.refuse(given[name] < 0, f"has a negative {name}")
    for name in ("Immigration", "Emigration", "EmigRate"):
        groups.refuse(given[name] < 0, f"has a negative {name}")
    biomass, pb = given["Biomass"].copy(), given["PB"].copy()
    for stanzas in inputs.stanzas:
        pb[stanzas.groups] = stanzas.mortality
    pb = np.where(np.isnan(pb) & groups.eaters, given["QB"] * given["ProdCons"], pb)
    qb = np.where(np.isnan(given["QB"]), pb / given["ProdCons"], given["QB"])
    place = np.arange(len(biomass))
    for stanzas in inputs.stanzas:
        ages, stages = ages_today(stanzas), stanzas.groups
        first, second = stanzas.leads_biomass, stanzas.leads_qb
        needs = f"leads the stanza set `{stanzas.name}`, so it needs a"
        groups.refuse((place == stages[first]) & ~(biomass > 0), f"{needs} Biomass")
        groups.refuse((place == stages[second]) & ~(qb > 0), f"{needs} QB")
        groups.refuse((place == stages[-1]) & (ages.eggs <= 0), "never reaches its mature weight")
        appetite = ages.capacity / ages.biomass
        biomass[stages] = biomass[stages[first]] * ages.biomass / ages.biomass[first]
        qb[stages] = qb[stages[second]] * appetite / appetite[second]
    return biomass, pb, np.where(groups.eaters, qb, 0)


def _check(groups: Groups, biomass: Array, pb: Array, qb: Array) -> None:
    given, living = groups.columns, ~groups.pools
    no_biomass, no_pb, no_ee = np.isnan(biomass), np.isnan(pb), np.isnan(given["EE"])
    groups.refuse(given["Unassim"] > 1, "has an Unassim above 1")
    groups.refuse(living & (no_biomass | no_pb) & (given["EE"] > 1), "has an EE above 1")
    groups.refuse(biomass == 0, "has a Biomass of 0. Leave it blank, or leave the group out")
    groups.refuse(
        living & no_biomass & no_ee,
        "has both Biomass and EE blank. Give one, or the tables of its age stanzas",
    )
    groups.refuse(
        living & ((pb == 0) | (no_pb & (no_biomass | no_ee))),
        "needs a PB above 0, or both QB and ProdCons, or both Biomass and EE",
    )
    groups.refuse(
        groups.eaters & ((qb == 0) | (qb == np.inf) | (np.isnan(qb) & no_biomass)),
        "needs a QB above 0, or PB and ProdCons",
    )
    groups.refuse(groups.pools & (pb == 0) & no_biomass, "needs a Biomass, or a PB above 0")


def _witnesses(groups: Groups, diet: Array, spare: Array, predators: Array) -> list[int]:
    """For each of `predators`, a prey of its own among the `spare` ones, the larger the better."""
    from scipy.optimize import linear_sum_assignment

    shares = (diet[:-1] * spare[:, None])[:, predators].T
    prey = linear_sum_assignment(np.where(shares > 0, 1e3 + shares, 0), maximize=True)[1]
    groups.refuse(
        np.isin(np.arange(len(spare)), predators[shares[np.arange(len(prey)), prey] == 0]),
        "needs a QB, or PB and ProdCons, or a prey whose Biomass, PB and EE are all given",
    )
    return prey.tolist()


def fill_blanks(inputs: Inputs) -> tuple[Array, Array, Array]:
    """Biomass, PB and QB. The balance of each group with a given EE is linear in the blanks.

    A blank Biomass or PB comes from the group's own balance, and a blank QB from that of a prey.
    """
    groups, given, diet = inputs.groups, inputs.groups.columns, inputs.diet
    biomass, pb, qb = _given(inputs)
    _check(groups, biomass, pb, qb)
    living, ee = ~groups.pools, np.nan_to_num(given["EE"])
    no_biomass, no_pb = living & np.isnan(biomass), living & np.isnan(pb)
    follows_pb = np.isnan(qb) & no_pb & (given["ProdCons"] > 0)
    no_qb = np.isnan(qb) & ~follows_pb
    b, p, q = map(np.nan_to_num, (biomass, pb, qb))

    accumulation, accumulation_rate = amount_and_rate(groups, "BioAcc", "BioAccRate")
    emigration, emigration_rate = amount_and_rate(groups, "Emigration", "EmigRate")
    taken = (groups.landings + groups.discards).sum(axis=1) + accumulation + emigration
    taken -= np.nan_to_num(given["Immigration"])
    # What each group has to spare, as (group, group), for a unit of each kind of number
    by_biomass = np.diag(p * ee - accumulation_rate - emigration_rate) - diet[:-1] * q
    by_qb = -diet[:-1] * b
    by_pb = np.diag(b * ee) + by_qb * np.where(follows_pb, 1 / given["ProdCons"], 0)

    rows = [*np.flatnonzero(no_biomass), *np.flatnonzero(no_pb)]
    if no_qb.any():
        spare = living & ~(no_biomass | no_pb | np.isnan(given["EE"]))
        rows += _witnesses(groups, diet, spare, np.flatnonzero(no_qb))
    matrix = np.hstack([by_biomass[:, no_biomass], by_pb[:, no_pb], by_qb[:, no_qb]])
    groups.refuse((no_biomass | no_pb) & ~matrix.any(axis=1), "has an EE of 0, so give the rest")
    cause = "the blanks cannot be solved for. Give the biomasses of groups with an EE of 0"
    found = solve(groups, matrix[rows], (taken - by_biomass @ b)[rows], cause)
    ends = np.cumsum([no_biomass.sum(), no_pb.sum()])
    biomass[no_biomass], pb[no_pb], qb[no_qb] = np.split(found, ends)
    qb[follows_pb] = (pb / given["ProdCons"])[follows_pb]
    groups.refuse(no_biomass & ~(biomass > 0), "gets no positive Biomass from its EE. Give it")
    groups.refuse(no_pb & ~(pb > 0), "gets no positive PB from its EE. Give it")
    groups.refuse(no_qb & ~(qb > 0), "gets no positive QB from the balance of its prey. Give it")
    return biomass, pb, qb
