"""Years of entry and exit: each design accredits, clears and is judged again every year, on the fleet that it built."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

from adequacy import InputError
from adequacy.interface import effort, on_cluster
from adequacy.plumbing import number, progress
from cases import Case
from cases.interface import RESULT_FORMAT, Journal, fingerprint
from mric import __version__
from mric.studies import yearly
from mric.studies.base_case import with_settings
from mric.studies.designs import Chosen, Design
from mric.studies.investors import Fleet, Investors
from mric.studies.options import Options
from mric.studies.study import compare
from mric.studies.yearly import EvolutionResults, Start, Step, Year

_MOST_YEARS = 100
_FIRST = "the first year"


@dataclass(frozen=True)
class Plan:
    """All that decides an evolution's results. The number of years does not: it only says when to stop."""

    case: Case
    designs: Chosen
    investors: Investors
    options: Options

    @property
    def key(self) -> dict[str, object]:
        """What a journal must have been written for."""
        return {
            "format": RESULT_FORMAT,
            "version": __version__,
            "case_sha256": fingerprint(self.case),
            "designs": [
                (name, _text_of(own) if isinstance(own, Design) else own) for name, own in self.designs.items()
            ],
            "investors": asdict(self.investors),
            "options": asdict(self.options),
        }


def check_years(years: int) -> int:
    if number(years, None, "years", 1, _MOST_YEARS) % 1:
        raise InputError(f"{years:g} is not a whole number.", field="years")
    return int(years)


def evolve_designs(plan: Plan, years: int, journal: Journal | None = None) -> EvolutionResults:
    """The work of `mric.evolve`. What `journal` holds is not done again, and what is done goes into it."""
    start, found = _first_year(plan, journal)
    first = start.applied_to(plan.case)
    fleets = dict.fromkeys(plan.designs, Fleet.of(first))
    steps: dict[str, list[Step]] = {name: [] for name in plan.designs}
    for year in range(1, years + 1):
        if year > 1:
            found = _later_year(plan, first, fleets, year, journal)
        for name, fleet in fleets.items():
            fleets[name] = fleet.after(year, found[name].cleared_mw, plan.investors, first.market)
            steps[name].append(Step(year, fleet, found[name], fleets[name]))
    return yearly.tabulate(plan.case, start, plan.investors, steps)


def _first_year(plan: Plan, journal: Journal | None) -> tuple[Start, dict[str, Year]]:
    """The study of the case as it stands, which all designs share."""
    if journal is not None and _FIRST in journal.done:
        kept = journal.done[_FIRST]
        return Start(**kept["start"]), {name: Year(**year) for name, year in kept["designs"].items()}
    with progress.part("Year 1"):
        results = compare(plan.case, plan.designs, plan.options).results
    start, found = Start.of(results), {name: Year.of(results, name) for name in plan.designs}
    if journal is not None:
        journal.add(_FIRST, {"start": asdict(start), "designs": {name: asdict(year) for name, year in found.items()}})
    return start, found


def _later_year(
    plan: Plan, first: Case, fleets: Mapping[str, Fleet], year: int, journal: Journal | None
) -> dict[str, Year]:
    labels = {name: f"{name}, year {year}" for name in fleets}
    done = {} if journal is None else journal.done
    found = {name: Year(**done[label]) for name, label in labels.items() if label in done}
    jobs = [(name, fleet, year) for name, fleet in fleets.items() if name not in found]
    later = replace(first, simulation=effort(first.simulation, "later years"))
    for name, result in _finished(replace(plan, case=later), jobs):
        found[name] = result
        if journal is not None:
            journal.add(labels[name], asdict(result))
    return found


def _finished(plan: Plan, jobs: list[tuple[str, Fleet, int]]) -> Iterator[tuple[str, Year]]:
    """Each design's year as it finishes: in turn, or side by side on a cluster."""
    simulation = plan.case.simulation
    if simulation.client is None:
        yield from ((job[0], _study(plan, *job)) for job in jobs)
    elif jobs:
        alone = with_settings(
            replace(plan.case, simulation=replace(simulation, client=None)), {"threads": simulation.threads or 1}
        )
        with progress.stage(f"Year {jobs[0][2]}: studying each design on the cluster"):
            for position, result in on_cluster(simulation.client, _study, replace(plan, case=alone), jobs):
                yield jobs[position][0], result


def _study(plan: Plan, name: str, fleet: Fleet, year: int) -> Year:
    """One design's year. `plan` has the first year's case, with its load and VOLL fixed."""
    design = plan.designs[name]
    if isinstance(design, Mapping):
        design = {plant.unit.name: design[plant.origin] for plant in fleet.plants}
    try:
        case = fleet.case(plan.case, plan.investors.load_factor(year))
        with progress.part(f"Year {year}, {name}"):
            return Year.of(compare(case, {name: design}, plan.options).results, name)
    except InputError as error:
        raise InputError(str(error), f"{name}, year {year}") from error


def _text_of(design: Design) -> str:
    """A rule in Python, as far as it can be told from another."""
    text = getattr(design.factors, "__qualname__", type(design.factors).__name__)
    with suppress(OSError, TypeError):
        text = inspect.getsource(design.factors)
    return f"{text} {design.methods} {design.relative} {design.iterated}"
