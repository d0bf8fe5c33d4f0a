"""What the packages above may use of `auction`, besides its public names.

It is not public to users, and may change in any release.
"""

from auction.market import SYSTEM, as_offers
from auction.units import PriceUnit, dollars_per_mw_year

__all__ = ["SYSTEM", "PriceUnit", "as_offers", "dollars_per_mw_year"]
