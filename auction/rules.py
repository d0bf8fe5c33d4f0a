"""The rules for pricing lumpy offers, by name. A new rule is a new entry here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class PricingRule:
    """What becomes of a block with a minimum that the curve does not want whole.

    Attributes
    ----------
    cuts_lumps : bool
        It may clear below its minimum, and is paid the price on the rest. Otherwise it is taken or left.
    lifts_price : bool
        A block accepted above its price raises that price. Otherwise it is paid the difference aside.
    """

    cuts_lumps: bool
    lifts_price: bool


Pricing = Literal["lift", "make-whole", "partial"]
RULES: dict[Pricing, PricingRule] = {
    "lift": PricingRule(cuts_lumps=False, lifts_price=True),
    "make-whole": PricingRule(cuts_lumps=False, lifts_price=False),
    "partial": PricingRule(cuts_lumps=True, lifts_price=False),
}
PRICING_RULES = tuple(RULES)
