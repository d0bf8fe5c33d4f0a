"""Cases that come with the library."""

from collections.abc import Callable

from cases.builtin import paper, rts79, solar_rush, three_zones
from cases.case import Case

BUILT_IN: dict[str, Callable[[], Case]] = {
    "paper": paper.build,
    "rts79": rts79.build,
    "three-zones": three_zones.build,
    "solar-rush": solar_rush.build,
}
