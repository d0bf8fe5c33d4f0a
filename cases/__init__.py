"""Cases and auctions on disk, the built-in cases, and readers for other people's files."""

from cases.case import Case
from cases.errors import CaseError
from cases.folders.auctions import load_auction, write_auction
from cases.folders.reading import load_case
from cases.folders.writing import write_case
from cases.importers.pras import import_pras
from cases.importers.series import HourlySeries, import_series
from cases.market import CapacityGroup, CapacityZone, Market
from cases.what_if import WhatIf

__all__ = [
    "CapacityGroup",
    "CapacityZone",
    "Case",
    "CaseError",
    "HourlySeries",
    "Market",
    "WhatIf",
    "import_pras",
    "import_series",
    "load_auction",
    "load_case",
    "write_auction",
    "write_case",
]
