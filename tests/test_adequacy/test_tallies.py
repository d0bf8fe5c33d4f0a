"""What one run can tell besides the year's totals."""

from dataclasses import replace

import numpy as np
import pytest

from adequacy import LoadLevel, Simulation, replay
from adequacy.interface import BASE, EVENT_EDGES, Simulator
from tests.systems import generators, meshed, with_stores

PLAIN = Simulation(samples=6, sampling="plain", threads=1)


@pytest.mark.parametrize(
    ("system", "settings"), [(meshed(1), PLAIN), (with_stores(1), PLAIN), (generators(1), Simulation(method="exact"))]
)
def test_each_scenarios_part_is_the_run_that_gives_it_all_the_weight(system, settings):
    split = Simulator(system, settings).run_by_group(BASE, [0, 1], mri=True, by_day=True)
    for part, weight, probabilities in zip(split.parts, (0.7, 0.3), ((1, 0), (0, 1)), strict=True):
        weighted = replace(system, scenario_probabilities=dict(zip(("dry", "wet"), probabilities, strict=True)))
        alone = Simulator(weighted, settings).run(mri=True)
        assert part.table.value == pytest.approx(weight * alone.table.value)
        assert part.energy_mwh == pytest.approx(weight * alone.energy_mwh)
        assert part.mri.resources.value == pytest.approx(weight * alone.mri.resources.value)
    assert float(split.whole.eue) == pytest.approx(sum(float(part.eue) for part in split.parts))
    assert split.whole.mri.days.value.sum() == pytest.approx(float(split.whole.mri.perfect))


def test_events_and_output_in_short_hours_are_those_of_the_replayed_histories():
    system = replace(with_stores(2, days=12, peak=520), load_levels=[LoadLevel(scale=1, probability=1)])
    outcome = Simulator(system, PLAIN).run(mri=True, short_only=True, events=True)
    expected, output_mw = np.zeros(outcome.events.value.shape), 0
    for sample in range(6):
        history, weight = replay(system, sample), (0.7, 0.3)[sample % 2] / 3
        short = history.shortfall_mw > 0
        sizes = history.shortfall_mw[short].groupby((~short).cumsum()).agg(["size", "sum", "max"])
        expected += [weight * np.histogram(sizes[name], EVENT_EDGES)[0] for name in sizes]
        output_mw += weight * history[short][["available_mw:gas", "output_mw:battery"]].sum().to_numpy()
    assert expected.sum() > 3
    assert outcome.events.value == pytest.approx(expected)
    chosen = [system.position["gas"], system.position["battery"]]
    assert (outcome.mri.resources.value * system.native_mw)[chosen] == pytest.approx(output_mw)
