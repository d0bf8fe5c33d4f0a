"""What a release stored still opens, and what it offered to programs is still there. Never edit what is in `stored`."""

import json
from pathlib import Path

import pytest

from auction import clear
from cases import load_auction
from tests import surface

STORED = Path(__file__).parent / "stored" / "format-1"
RELEASES = [json.loads(path.read_text("utf-8")) for path in STORED.parent.glob("release-*.json")]


def keys(record):
    if isinstance(record, list):
        return set().union(*map(keys, record))
    return (
        {(name, *path) for name, value in record.items() for path in (keys(value) or [()])}
        if isinstance(record, dict)
        else set()
    )


def test_a_stored_case_gives_every_key_of_its_stored_study_and_the_same_finding():
    stored = json.loads((STORED / "study.json").read_text("utf-8"))
    fresh = surface.stored_study().to_dict()
    assert keys(stored) <= keys(fresh)
    old, new = stored["designs"]["mric"], fresh["designs"]["mric"]
    assert new["social_cost"] == pytest.approx(old["social_cost"], abs=5 * old["social_cost_stderr"])


def test_a_stored_auction_clears_as_worked_by_hand():
    # North's offer at 80 is marginal: 200 − 0.2001 × (MW − 1000.5) − 0.021 × (MW − 1200.5) = 80.
    clearing = clear(load_auction(STORED / "auction"))
    slope = 200 / 999.5
    assert clearing.cleared_mw == pytest.approx((120 + slope * 1000.5 + 0.021 * 1200.5) / (slope + 0.021))
    assert clearing.prices["North"] == 80


@pytest.mark.parametrize("listing", surface.FACTS, ids=lambda listing: listing.__name__)
def test_nothing_released_is_gone(listing):
    released = {fact for release in RELEASES for fact in release[listing.__name__]}
    assert released
    assert sorted(released - set(listing())) == []


def test_nothing_released_needs_a_new_argument():
    for release in RELEASES:
        known = {*release["names"], *release["options"]}
        added = set(surface.required()) - set(release["required"])
        assert sorted(fact for fact in added if fact.split(":")[0] in known) == []
