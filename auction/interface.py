"""What the packages above may use of `auction`, besides its public names.

It is not public to users, and may change in any release.
"""

from auction._shifts import with_demand_moved
from auction.clearing import restore_clearing
from auction.many import is_merit_order
from auction.market import SYSTEM, as_offers
from auction.optimum import Goal, search_optimum
from auction.rules import PRICING_RULES, Pricing
from auction.units import PriceUnit, dollars_per_mw_year

__all__ = [
    "PRICING_RULES",
    "SYSTEM",
    "Goal",
    "PriceUnit",
    "Pricing",
    "as_offers",
    "dollars_per_mw_year",
    "is_merit_order",
    "restore_clearing",
    "search_optimum",
    "with_demand_moved",
]
