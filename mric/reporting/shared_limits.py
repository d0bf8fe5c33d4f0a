"""What fuels are worth, and what each part of a site adds to it, as tables of text."""

from __future__ import annotations

import pandas as pd

from accreditation import Accreditation
from mric.reporting.numbers import Line, as_text

_FUEL = (Line("refill", "Period"), Line("energy_mwh", "MWh a period", places=0), Line("units", "Units", places=0))
_PART = (Line("part", "Part"), Line("kind", "Kind"), Line("capacity_mw", "MW"))


def ranked_seasons(found: Accreditation) -> dict[str, Accreditation]:
    """The seasons with enough risk to rank resources by."""
    return {name: part for name, part in found.seasons.items() if name not in found.negligible_seasons}


def fuels(found: Accreditation) -> pd.DataFrame:
    """The MWh a year that one more MWh of each fuel in every period saves. Empty without fuels."""
    return _with_seasons(found, "fuels", _FUEL, Line("mri_per_mwh", "MWh saved a year", places=4))


def sites(found: Accreditation) -> pd.DataFrame:
    """Each member's and each connection's share of its site's MRIC. Empty without sites."""
    table = _with_seasons(found, "sites", _PART, Line("mric_mw", "MRIC, MW"))
    return table if table.empty else table.set_axis(pd.Index(found.sites.site, name="site"))


def _with_seasons(found: Accreditation, name: str, facts: tuple[Line, ...], worth: Line) -> pd.DataFrame:
    """The table `name`, and a further column of `worth` for each season."""
    if getattr(found, name).empty:
        return pd.DataFrame()
    seasons = [
        as_text(getattr(part, name), [Line(worth.key, f"in {season}", places=worth.places)])
        for season, part in ranked_seasons(found).items()
    ]
    return pd.concat([as_text(getattr(found, name), [*facts, worth]), *seasons], axis=1)
