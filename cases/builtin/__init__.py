"""Cases that come with the library."""

from collections.abc import Callable

from cases.builtin import cold_snap, paper, rts79, solar_rush, three_zones
from cases.case import Case

BUILT_IN: dict[str, Callable[[], Case]] = {
    "paper": paper.build,
    "rts79": rts79.build,
    "three-zones": three_zones.build,
    "solar-rush": solar_rush.build,
    "cold-snap": cold_snap.build,
}

_TITLES = {
    "The 25-unit system of Zhao et al.": "paper",
    "IEEE RTS-79": "rts79",
    "Three zones, two seasons": "three-zones",
    "Solar rush": "solar-rush",
    "Cold snap": "cold-snap",
}


def has_made_up_offers(case: Case) -> bool:
    """Whether `case` is a built-in one, or a copy of one, whose offers are still those that it came with."""
    return case.name in _TITLES and case.offer_blocks == BUILT_IN[_TITLES[case.name]]().offer_blocks
