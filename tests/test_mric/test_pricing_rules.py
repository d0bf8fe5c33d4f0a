"""The rules for lumpy offers, inside a study."""

from dataclasses import replace

import numpy as np
import pytest

import mric
from adequacy import Simulation
from tests.markets import small_case


def test_a_block_that_the_partial_rule_cuts_is_built_and_paid_for_whole():
    case = replace(small_case(lumpy=True, pricing="partial"), simulation=Simulation(method="exact"))
    study = mric.run_study(case, ["mric"])
    clearing, awards = study.clearings["mric"], study.awards.query("design == 'mric'").set_index("resource")
    cut = clearing.awards[clearing.awards.committed_mw > clearing.awards.cleared_mw]
    assert len(cut) == 1
    assert clearing.payments == pytest.approx(np.dot(clearing.awards.committed_mw, clearing.awards.price) * 12_000)
    name = cut.resource.iloc[0]
    assert awards.native_mw[name] * awards.factor[name] == pytest.approx(cut.committed_mw.iloc[0])
    assert study.summary.efficiency_loss["mric"] >= 0
