"""What a check of one cell finds, and the table of many."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

import fishwar

INDICATORS = ("jsv", "tra", "eve")


@dataclass
class Check:
    cell: dict
    ok: bool
    seconds: float
    worst: float = np.nan  # the largest error as a share of its tolerance; NaN with no reference
    errors: dict[str, float] = field(default_factory=dict)  # of the indicators
    margins: dict[str, float] = field(default_factory=dict)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def timed(cell: dict, solve: Callable[[], xr.Dataset]) -> tuple[xr.Dataset, Check]:
    start = time.process_time()
    ours = solve()
    return ours, Check(cell, bool(ours.status == 0), time.process_time() - start)


def solved(model: str, cell: dict) -> tuple[xr.Dataset, Check]:
    return timed(cell, lambda: fishwar.sweep(model, parameters=cell))


def compare_indicators(check: Check, ours: xr.Dataset, truth: dict) -> None:
    for name in INDICATORS:
        if f"{name}_margin" in ours and np.isfinite(ours[name] - truth[name]):
            check.errors[name] = abs(float(ours[name] - truth[name]))
            check.margins[name] = float(ours[f"{name}_margin"])


def summarise(checks: list[Check]) -> dict:
    """Shares are in percent. Those of errors and margins are among the `ok` cells."""
    compared = [check for check in checks if check.ok and not np.isnan(check.worst)]
    found = {
        "cells": len(checks),
        "ok": 100 * np.mean([check.ok for check in checks]),
        "compared": len(compared),
        "kept": 100 * np.mean([check.worst <= 1 for check in compared]),
        "slowest": max(check.seconds for check in checks),
        "covered": {},
        "ratio": {},
    }
    for name in (*INDICATORS, "temptation"):
        pairs = [(c.errors[name], c.margins[name]) for c in compared if name in c.errors]
        if pairs:
            errors, margins = np.transpose(pairs)
            found["covered"][name] = 100 * np.mean(errors <= margins)
            found["ratio"][name] = np.median(margins) / np.median(errors)
    return found
