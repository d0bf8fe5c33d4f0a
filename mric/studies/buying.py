"""A study's second step: clear each design, and find the optimum."""

from __future__ import annotations

from dataclasses import dataclass

from adequacy.plumbing import Floats, Sampled, progress
from auction import Optimum
from mric.studies.basis import Basis
from mric.studies.demand import Demand
from mric.studies.designs import OPTIMUM
from mric.studies.options import Options
from mric.studies.purchases import Purchase, buy, optimise
from mric.studies.reaccreditation import reaccredit


@dataclass(frozen=True)
class Bought:
    """What each design buys, and the optimum. Every list has one entry a season."""

    basis: Basis
    purchases: dict[str, list[Purchase]]
    optima: list[tuple[Optimum, Floats, Sampled]]
    iterations: dict[str, dict[str, object]]
    notes: tuple[str, ...]

    @property
    def demand(self) -> Demand:
        return self.basis.demand

    @property
    def portfolios(self) -> dict[str, list[Floats]]:
        """Native MW of each resource, by design and then for the optimum."""
        portfolios = {name: [purchase.native_mw for purchase in own] for name, own in self.purchases.items()}
        if self.optima:
            portfolios[OPTIMUM] = [native_mw for _, native_mw, _ in self.optima]
        return portfolios


def buy_all(basis: Basis, options: Options, *, optimum: bool = True) -> Bought:
    """Clear every design in every season and, if asked, find the portfolio of least social cost."""
    demand, notes = basis.demand, []
    purchases: dict[str, list[Purchase]] = {}
    iterations: dict[str, dict[str, object]] = {}
    for name, design in basis.designs.items():
        with progress.stage(f"Clearing {name}"):
            purchases[name] = [
                buy(demand, season, basis.product(name, season), options.clear) for season in demand.seasons
            ]
        for s, season in enumerate(demand.seasons if design.iterated else ()):
            purchases[name][s], how = reaccredit(demand, purchases[name][s], options.clear)
            iterations[season.label(name)] = how
            if how["status"] != "settled":
                notes.append(
                    f"{season.label(name)} cycles: it had not settled after {how['rounds']} rounds, "
                    "so its round of least social cost is shown."
                )
    optima = [
        optimise(demand, season, [own[s].native_mw for own in purchases.values()], options.solver)
        for s, season in enumerate(demand.seasons if optimum else ())
    ]
    return Bought(basis, purchases, optima, iterations, tuple(notes))
