"""A setting worked out with numpy is as good as a plain number."""

from dataclasses import replace

import numpy as np
import pytest

from auction import Auction, Offer
from cases import load_auction, load_case, write_auction, write_case


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int64])
def test_an_auction_is_written(kind, tmp_path):
    write_auction(Auction(offers=[Offer(resource="a", mw=9, price=1)], requirement_mw=kind(5)), tmp_path / "auction")
    assert load_auction(tmp_path / "auction").requirement_mw == 5


def test_a_case_is_shown_and_written(tmp_path):
    case = load_case("solar-rush")
    case = replace(case, market=replace(case.market, price_cap=np.float64(43.25)))
    write_case(case, tmp_path / "case")
    assert load_case(tmp_path / "case").market.price_cap == 43.25
    assert "43.25" in case._repr_html_()
