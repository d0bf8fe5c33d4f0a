"""Cases and auctions on disk, the built-in cases, and readers for other people's files."""

from cases.auctions import load_auction, write_auction
from cases.case import CapacityZone, Case, Market
from cases.errors import CaseError
from cases.pras import import_pras
from cases.reading import load_case
from cases.series import HourlySeries, import_series
from cases.writing import write_case

__all__ = [
    "CapacityZone",
    "Case",
    "CaseError",
    "HourlySeries",
    "Market",
    "import_pras",
    "import_series",
    "load_auction",
    "load_case",
    "write_auction",
    "write_case",
]
