"""A study's results in words, the same in the terminal, the report and Jupyter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from adequacy import Estimate
from mric.reporting.numbers import Money, estimate_of, is_within_doubt, scaled

# Each design's name for a reader, and what it counts a MW as.
_DESIGNS = {
    "native": ("Native", "at face value"),
    "icap": ("ICAP", "at face value"),
    "ucap": ("UCAP", "less its own outages"),
    "qc": ("QC", "as qualified capacity: firm plants in full, and wind and solar by their output at peak load"),
    "mric": ("MRIC", "by its marginal reliability impact, which is the unserved energy that one more MW saves"),
    "mric-class": ("Class MRIC", "by its class's marginal impact, adjusted for its own outages"),
    "dlol": ("DLOL", "by its class's output in the hours that are short"),
    "aelcc": ("Average ELCC", "by the perfect capacity that would replace all of the resource"),
    "melcc": ("Marginal ELCC", "by the perfect capacity that would replace its last MW"),
    "mric-iterated": ("Iterated MRIC", "by its marginal impact at the mix that clears"),
    "optimum": ("Optimum", ""),
}
_MOST_LOSSES = 4  # With more designs, the finding gives the losses only of MRIC and of those that it names.
_ONE_METHOD = {"mric", "mric-iterated"}  # Neither is a rival of the other.


def title(design: object) -> str:
    return _DESIGNS[str(design)][0] if design in _DESIGNS else str(design)


def meaning(design: str) -> str:
    """How a design counts one MW."""
    return _DESIGNS[design][1] if design in _DESIGNS else "by a rule of the user's own"


def listed(parts: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def money_for(summary: pd.DataFrame) -> Money:
    """The unit of all of a study's money."""
    return Money.suiting(summary.social_cost.max())


def finding(summary: pd.DataFrame, differences: pd.DataFrame | None = None, scenarios: int = 0) -> str:
    """What the cheapest design saves society and what it costs consumers, and how far each is from the optimum.

    It is set against the first design and, where `differences` has the pair, against its strongest rival. With few
    weather `scenarios`, a difference must be more errors from zero to count.
    """
    money, rows = money_for(summary), summary.to_dict("index")
    first, *others = map(str, rows)
    pairs = _telling_pairs(summary, differences) if others else []
    if pairs:
        sentences = [_contrast(pair, money, scenarios, opens=pair is pairs[0]) for pair in pairs]
    else:
        social, paid = (money.words(_known(rows[first], key)) for key in ("social_cost", "load_payment"))
        sentences = [f"The {title(first)} design costs society {social} a year, and consumers pay {paid}."]
    telling = {first, "mric", *(name for pair in pairs for name in (pair.design, pair.against))}
    named = [name for name in rows if name in telling or len(rows) <= _MOST_LOSSES]
    losses = [f"{title(name)} loses {money.words(_known(rows[name], 'efficiency_loss'))}" for name in named]
    text = f"{' '.join(sentences)} Against the least-cost portfolio, {listed(losses)} a year"
    return f"{text} (± is one standard error)." if "±" in text else f"{text}."


@dataclass(frozen=True, kw_only=True)
class _Pair:
    """What changes if `design` takes the place of `against`, whose social cost is `base_cost`."""

    design: str
    against: str
    is_strongest_rival: bool
    base_cost: float
    society: Estimate
    consumers: Estimate


def _telling_pairs(summary: pd.DataFrame, differences: pd.DataFrame | None) -> list[_Pair]:
    costs = {str(name): float(cost) for name, cost in summary.social_cost.items()}
    first, (best, *behind) = next(iter(costs)), sorted(costs, key=costs.__getitem__)
    rival = next((name for name in behind if {name, best} != _ONE_METHOD), behind[0])
    pairs = []
    for against in dict.fromkeys(name for name in (first, rival) if name != best):
        if changes := _changes(summary, differences, best, against):
            pairs.append(
                _Pair(
                    design=best,
                    against=against,
                    is_strongest_rival=against == rival and len(behind) > 1,
                    base_cost=costs[against],
                    society=changes[0],
                    consumers=changes[1],
                )
            )
    return pairs


def _changes(
    summary: pd.DataFrame, differences: pd.DataFrame | None, design: str, against: str
) -> tuple[Estimate, Estimate] | None:
    """The paired changes in society's cost and consumers'. The summary has them only from the first design."""
    if differences is not None:
        for row in differences.to_dict("records"):
            if (row["design"], row["against"]) == (design, against):
                return _known(row, "social_cost_change"), _known(row, "load_payment_change")
    rows, first = summary.to_dict("index"), summary.index[0]
    if first not in (design, against):
        return None
    other, sign = (design, 1) if against == first else (against, -1)
    return scaled(_known(rows[other], "social_cost_change"), sign), scaled(bill_change(summary, other), sign)


def bill_change(summary: pd.DataFrame, design: str) -> Estimate:
    """How much more consumers pay under `design` than under the first. The first release gave it no error."""
    found = estimate_of(summary.loc[design].to_dict(), "load_payment_change")
    return found or Estimate(float(summary.load_payment[design] - summary.load_payment.iloc[0]))


def _contrast(pair: _Pair, money: Money, scenarios: int, *, opens: bool) -> str:
    design, against = title(pair.design), title(pair.against)
    saving, resolution = money.words(pair.society, absolute=True), 1e-6 * pair.base_cost
    bill = f"{money.words(pair.consumers, absolute=True)} {'more' if pair.consumers.value > 0 else 'less'}"
    if abs(pair.consumers.value) <= resolution:
        bill = "the same"
    elif is_within_doubt(pair.consumers, scenarios=scenarios):
        bill += ", which is within the doubt"
    if is_within_doubt(pair.society, resolution, scenarios=scenarios):
        rival = f"its strongest rival, {against}," if pair.is_strongest_rival else against
        opening = f"{design} and {rival} cannot be told apart:"
        if abs(pair.society.value) + pair.society.total_stderr <= resolution:
            return f"{opening} they cost society the same. Under {design}, consumers pay {bill}."
        few = pair.society.weather_stderr and not is_within_doubt(pair.society, resolution)
        doubt = f"the doubt that only {scenarios} weather scenarios leave" if few else "the doubt"
        return (
            f"{opening} their social costs differ by {saving} a year, which is "
            f"within {doubt}. Under {design}, consumers pay {bill}."
        )
    rival = f"its strongest rival, {against}" if pair.is_strongest_rival else f"the {against} design"
    subject = f"The {design} design" if opens else design
    share = abs(pair.society.value) / pair.base_cost
    return f"{subject} costs society {saving} a year ({share:.1%}) less than {rival}, and consumers pay {bill}."


def _known(row: Mapping[Any, Any], key: str) -> Estimate:
    found = estimate_of(row, key)
    if found is None:
        raise KeyError(key)
    return found


def independence(check: Mapping[str, Any]) -> str:
    one, other = (
        "perfect capacity" if name == "perfect" else name for name in (check["reference"], check["other_reference"])
    )
    mw, dollars = max(check["max_native_mw_change"], 1e-6), max(check["max_payment_change"], 0.01)
    return (
        f"With {other} as the reference in place of {one}, a second clearing gives MRIC prices "
        f"{check['beta']:.4f} times the first. No award moves by more than {mw:,.6f} native MW, and no payment by "
        f"more than ${dollars:,.2f} a year."
    )


def bound(optimum: Mapping[str, Any]) -> str:
    kind = "proven" if optimum["bound_is_proof"] else "estimated (with this storage, risk need not be convex)"
    return (
        "On the histories that it was fitted to, the optimum is within "
        f"{optimum['gap']:.3%} of its lower bound, which is {kind}."
    )
