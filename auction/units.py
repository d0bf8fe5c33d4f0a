"""Price units. A year is 12 months or 365 days."""

from typing import Literal

from auction.errors import AuctionError

PriceUnit = Literal["$/kW-month", "$/kW-year", "$/MW-day", "$/MW-year"]
_DOLLARS_PER_MW_YEAR = {"$/kW-month": 12_000.0, "$/kW-year": 1000.0, "$/MW-day": 365.0, "$/MW-year": 1.0}


def dollars_per_mw_year(unit: str) -> float:
    """What one MW earns in a year at a price of 1 in `unit`."""
    if unit not in _DOLLARS_PER_MW_YEAR:
        raise AuctionError(f"unknown unit {unit!r}. Choose from {', '.join(_DOLLARS_PER_MW_YEAR)}.", field="price_unit")
    return _DOLLARS_PER_MW_YEAR[unit]


def convert_price(price: float, from_unit: str, to_unit: str) -> float:
    """Restate a price. Units are `$/kW-month`, `$/kW-year`, `$/MW-day` and `$/MW-year`."""
    return price * dollars_per_mw_year(from_unit) / dollars_per_mw_year(to_unit)
