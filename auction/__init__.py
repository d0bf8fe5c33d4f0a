"""Capacity auctions: offers, demand curves, exact clearing in Pyomo, prices, settlement and the least-cost optimum.

Nothing here needs an adequacy model.
"""

from auction.clearing import clear
from auction.curves import DemandCurve
from auction.errors import AuctionError, SolverError
from auction.market import Auction, Group, Offer, Zone
from auction.optimum import Optimum, find_optimum
from auction.results import Clearing
from auction.units import convert_price

__all__ = [
    "Auction",
    "AuctionError",
    "Clearing",
    "DemandCurve",
    "Group",
    "Offer",
    "Optimum",
    "SolverError",
    "Zone",
    "clear",
    "convert_price",
    "find_optimum",
]
