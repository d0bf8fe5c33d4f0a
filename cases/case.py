"""A case: a system, its offers, and its market."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, cast

import pandas as pd

from accreditation import ElccRule, UcapRule
from accreditation.interface import season_variants
from adequacy import Criterion, InputError, Simulation, System
from adequacy.plumbing import choice, html, instance, unknown
from auction import Offer
from auction.interface import as_offers
from cases.market import Market, bound_to, check_market, resources_named


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """Everything that a study needs.

    Parameters
    ----------
    offers : sequence of Offer, or DataFrame
        In native MW. A resource with no offer at all offers everything at $0.
    calibrate : {"none", "scale", "shift", "capacity"}
        How the base case meets `criterion`: by moving load or, with "capacity", by scaling the existing mix.
    files : tuple of Path
        What `load_case` read. Results are never written over them.
    """

    system: System
    name: str = "Untitled case"
    offers: Sequence[Offer] | pd.DataFrame = ()
    market: Market = field(default_factory=Market)
    calibrate: Literal["none", "scale", "shift", "capacity"] = "none"
    criterion: Criterion = field(default_factory=Criterion)
    simulation: Simulation = field(default_factory=Simulation)
    ucap: UcapRule = field(default_factory=UcapRule)
    elcc: ElccRule = field(default_factory=ElccRule)
    files: tuple[Path, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        instance(self.system, System, "system")
        instance(self.name, str, "name")
        instance(self.market, Market, "market")
        instance(self.criterion, Criterion, "criterion")
        instance(self.simulation, Simulation, "simulation")
        instance(self.ucap, UcapRule, "ucap")
        instance(self.elcc, ElccRule, "elcc")
        object.__setattr__(self, "offers", as_offers(self.offers))
        choice(self.calibrate, ("none", "scale", "shift", "capacity"), None, "calibrate")
        season_variants(self.system, self.market.seasons)
        sizes = {unit.name: unit.capacity_mw for unit in self.system.resources}
        for i, column, problem in offer_problems(self.offer_blocks, sizes, list(self.market.seasons)):
            raise InputError(problem, f"offer {i + 1}", column)
        check_market(self.market, self.system)

    def __repr__(self) -> str:
        return f"Case({self.name!r}, {self.system!r}, {len(self.offer_blocks)} offer blocks)"

    def _repr_html_(self) -> str:
        market = {f"market.{name}": value for name, value in vars(self.market).items() if value or value == 0}
        settings = {
            "offer blocks": len(self.offer_blocks),
            "calibrate": self.calibrate,
            "criterion": f"{self.criterion.metric} = {self.criterion.target:g}",
            **{name: ", ".join(value) if isinstance(value, dict) else str(value) for name, value in market.items()},
        }
        return html(self.name, pd.DataFrame({"setting": settings})) + self.system._repr_html_()

    @property
    def offer_blocks(self) -> tuple[Offer, ...]:
        """`offers`, always as objects."""
        return cast("tuple[Offer, ...]", self.offers)

    def stack(self, season: str | None) -> list[Offer]:
        """One season's offers, each in its capacity zone and groups, with the $0 offers of resources that made none."""
        if season not in self._stacks:
            self._stacks[season] = self._stack(season)
        return list(self._stacks[season])

    @cached_property
    def _stacks(self) -> dict[str | None, list[Offer]]:
        return {}

    def _stack(self, season: str | None) -> list[Offer]:
        system, market = self.system, self.market
        offering = {offer.resource for offer in self.offer_blocks}
        silent = [Offer(resource=u.name, mw=u.capacity_mw, price=0) for u in system.resources if u.name not in offering]
        zone = {unit.name: market.innermost_zone({str(unit.zone)}) for unit in system.resources}
        members = {name: set(resources_named(system, group.members, name)) for name, group in market.groups.items()}
        members |= {fuel: set(bound_to(system, fuel)) for fuel in market.fuel_curves}
        return [
            replace(
                offer,
                zone=zone[offer.resource],
                groups=[name for name in members if offer.resource in members[name]],
                season=None,
            )
            for offer in (*self.offer_blocks, *silent)
            if offer.season in (None, season)
        ]


def offer_problems(
    offers: Sequence[Offer], sizes: Mapping[str, float], seasons: list[str]
) -> Iterator[tuple[int, str, str]]:
    """Yield the position, column and cause of each offer that does not fit the case."""
    offered: dict[tuple[str, str | None], float] = defaultdict(float)
    for i, offer in enumerate(offers):
        if offer.resource not in sizes:
            yield i, "resource", unknown("resource", offer.resource, sizes)
        elif offer.season is not None and offer.season not in seasons:
            yield i, "season", unknown("season", offer.season, seasons) + " Seasons are declared in market.seasons."
        elif offer.zone or offer.groups:
            yield i, "zone", "in a case, an offer takes its zone from its resource, and has no groups."
        else:
            keys = [(offer.resource, season) for season in ([offer.season] if offer.season else seasons or [""])]
            for key in keys:
                offered[key] += offer.mw
            total, size = max(offered[key] for key in keys), sizes[offer.resource]
            if total > size * (1 + 1e-9) + 1e-6:
                yield (
                    i,
                    "mw",
                    (
                        f"{offer.resource!r} offers {total:.10g} MW up to here, more than its {size:.10g} MW. "
                        "Each row is one block, not a running total."
                    ),
                )
