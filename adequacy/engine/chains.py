"""Turn outage rates and transitions into the tables that the kernel draws from."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel.data import HOURLY, MULTI_STATE, TWO_STATE, Chains
from adequacy.model.markov import stationary_states
from adequacy.model.resources import Interface, Resource
from adequacy.model.system import System
from adequacy.plumbing import limits
from adequacy.plumbing.arrays import Floats

_CERTAIN = 50.0  # A hazard that no exponential draw of 53 bits exceeds.
_NEVER_HOURS = 1e15


class Failing(NamedTuple):
    """Something that can fail: its stream's name, its data, and its place in the kernel."""

    stream: str
    unit: Resource | Interface
    role: int
    owner: int


def stream_key(name: str) -> int:
    """Hash a name to 64 bits, the same on every machine."""
    return int.from_bytes(hashlib.blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest(), "little")


def _hazard(probability: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        hazard: Floats = np.minimum(-np.log1p(-np.clip(probability, 0, 1)), _CERTAIN)
    return hazard


def _mean(probability: float) -> float:
    """Scale of the exponential whose ceiling is geometric with this probability."""
    return 0.0 if probability >= 1 else 1 / max(float(_hazard(probability)), 1 / _NEVER_HOURS)


def _hourly_moves(rate: Floats, mttr_hours: float) -> tuple[Floats, Floats]:
    """Failure and repair probabilities on entering each hour, such that a unit is out with that hour's `rate`.

    Repair takes `mttr_hours`, except where the rate moves too fast for that to be possible.
    """
    before = np.append(rate[0], rate[:-1])
    still_out = np.clip(before * (1 - 1 / mttr_hours), rate - (1 - before), rate)
    return (rate - still_out) / np.maximum(1 - before, 1e-300), 1 - still_out / np.maximum(before, 1e-300)


def build_chains(system: System, failing: Sequence[Failing]) -> tuple[Chains, Floats]:
    """Return the chains, and how many outages each has in an average hour."""
    model, table = np.full(len(failing), TWO_STATE), np.zeros(len(failing), np.int64)
    down_hazard, mean_up, mean_down, frequency = np.zeros((4, len(failing)))
    hourly: dict[tuple[str, float], int] = {}
    states: list[tuple[float, float, float]] = []
    following: list[Floats] = []
    for c, (_, unit, _, _) in enumerate(failing):
        mttr_hours, rate = unit.mttr_hours or 1.0, unit.forced_outage_rate
        if isinstance(unit, Resource) and unit.transitions:
            model[c], table[c] = MULTI_STATE, len(states)
            fractions, stationary, moves = stationary_states(unit.transitions, unit.name)
            leaving = moves.sum(axis=1)
            states += zip(1 - fractions, map(_mean, leaving), _cumulative(stationary), strict=False)
            following += map(_cumulative, moves)
            frequency[c] = stationary @ leaving
        elif isinstance(unit, Resource) and unit.outage_profile is not None:
            model[c], table[c] = HOURLY, hourly.setdefault((str(unit.outage_profile), mttr_hours), len(hourly))
        else:
            down_hazard[c], frequency[c] = _hazard(rate), rate / mttr_hours
            mean_up[c] = _mean(rate / (1 - rate) / mttr_hours) if rate < 1 else 0.0
            mean_down[c] = _mean(1 / mttr_hours) if rate < 1 else _NEVER_HOURS

    what = "values in outage tables (three for each hour, outage profile and repair time)"
    limits.within(3 * len(hourly) * system.hours, limits.HOURLY_VALUES, what)
    hazards = np.empty((3, len(hourly), system.hours))
    for (name, mttr_hours), row in hourly.items():
        rates = system.named_profiles[name]
        fail, repair = _hourly_moves(rates, mttr_hours)
        hazards[:, row] = np.cumsum(_hazard(fail)), np.cumsum(_hazard(repair)), _hazard(rates)
        frequency[(model == HOURLY) & (table == row)] = np.mean(np.minimum(fail * (1 - rates), 1))
    lost, mean, start = np.array(states).reshape(-1, 3).T.copy()
    chains = Chains(
        key=np.array([stream_key(item.stream) for item in failing], np.uint64),
        model=model,
        role=np.array([item.role for item in failing], np.int64),
        owner=np.array([item.owner for item in failing], np.int64),
        down_hazard=down_hazard,
        mean_up=mean_up,
        mean_down=mean_down,
        table=table,
        hazard_to_fail=hazards[0],
        hazard_to_repair=hazards[1],
        hazard_of_being_down=hazards[2],
        state_lost=lost,
        state_mean=mean,
        state_start=start,
        state_next=np.array(following).reshape(-1, limits.STATES),
    )
    return chains, frequency


def _cumulative(weights: Floats) -> Floats:
    """Cumulative shares, padded with ones so that a search by a uniform draw always ends."""
    sums = np.cumsum(weights)
    return np.append(sums / sums[-1] if sums[-1] else sums + 1, np.ones(limits.STATES - len(sums)))
