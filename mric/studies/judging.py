"""A study's third step: judge portfolios on histories that had no part in choosing them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

from adequacy.interface import Outcome, Simulator, Split, effort
from adequacy.plumbing import Sampled, progress
from mric.studies.buying import Bought


def total(parts: Sequence[Sampled]) -> Sampled:
    return reduce(add, parts)


@dataclass(frozen=True)
class Verdict:
    """The risk of each design and of the optimum, by season and group of scenarios, with each portfolio as given."""

    runs: dict[str, list[Split]]
    simulator: Simulator

    @property
    def risks(self) -> dict[str, Outcome]:
        """A year's risk: each season's own, with the portfolio bought for it."""
        return {
            name: replace(own[0].whole, table=total([run.whole.table for run in own]))
            for name, own in self.runs.items()
        }

    @property
    def zones(self) -> Sequence[str]:
        """The load zones that risk is split by."""
        return self.simulator.layout.zones if self.simulator.system.interfaces else []


def judge_all(bought: Bought, aside: Collection[str] = ()) -> Verdict:
    """Simulate every portfolio on the same fresh histories, with the interface limits in force.

    The designs in `aside` are judged too, but have no say in which histories those are.
    """
    demand, system, fit = bought.demand, bought.demand.case.system, bought.basis.fit
    variants = {
        name: [demand.variant(season, mw) for season, mw in zip(demand.seasons, own, strict=True)]
        for name, own in bought.portfolios.items()
    }
    settings = effort(demand.case.simulation, "judging with interfaces" if system.interfaces else "judging")
    known: dict[tuple[int, bytes], Split] = {}
    with progress.stage("Judging on fresh histories"):
        focus = [variant for name, own in variants.items() if name not in aside for variant in own]
        simulator = Simulator(system, settings, focus, fresh=True)

        def run(name: str, season: int) -> Split:
            variant = variants[name][season]
            if (key := (season, variant.sizes(system).tobytes())) not in known:
                known[key] = (
                    simulator.run_by_group(variant, fit.groups)
                    if fit.count
                    else Split(whole=simulator.run(variant), parts=[])
                )
            return known[key]

        return Verdict({name: [run(name, s) for s in range(len(own))] for name, own in variants.items()}, simulator)
