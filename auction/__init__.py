"""Capacity auctions: offers, demand curves, exact clearing in Pyomo, prices, settlement and the least-cost optimum.

Nothing here needs an adequacy model.
"""

from auction.clearing import clear
from auction.curves import DemandCurve
from auction.errors import AuctionError, SolverError
from auction.many import clear_many
from auction.market import Auction, Group, Offer, Zone
from auction.optimum import Optimum, find_optimum
from auction.results import Clearing
from auction.screens import Screen, screen
from auction.units import convert_price

__all__ = [
    "Auction",
    "AuctionError",
    "Clearing",
    "DemandCurve",
    "Group",
    "Offer",
    "Optimum",
    "Screen",
    "SolverError",
    "Zone",
    "clear",
    "clear_many",
    "convert_price",
    "find_optimum",
    "screen",
]
