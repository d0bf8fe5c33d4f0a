"""Files of every released format still open, and mean what they did. Never edit what is in `stored`."""

import json
from pathlib import Path

import pytest

import mric
from auction import clear
from cases import load_auction, load_case

STORED = Path(__file__).parent / "stored" / "format-1"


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
    fresh = mric.run_study(load_case(STORED / "case"), stored["options"]["designs"]).to_dict()
    assert keys(stored) <= keys(fresh)
    old, new = stored["designs"]["mric"], fresh["designs"]["mric"]
    assert new["social_cost"] == pytest.approx(old["social_cost"], abs=5 * old["social_cost_stderr"])


def test_a_stored_auction_clears_as_worked_by_hand():
    # North's offer at 80 is marginal: 200 − 0.2001 × (MW − 1000.5) − 0.021 × (MW − 1200.5) = 80.
    clearing = clear(load_auction(STORED / "auction"))
    slope = 200 / 999.5
    assert clearing.cleared_mw == pytest.approx((120 + slope * 1000.5 + 0.021 * 1200.5) / (slope + 0.021))
    assert clearing.prices["North"] == 80
