"""Plain words for what a result's errors leave out."""

from __future__ import annotations

from adequacy.answers.fit import Fit
from adequacy.engine.runs import Outcome
from adequacy.engine.simulator import Simulator
from adequacy.model.settings import Simulation

FEW_SCENARIOS = 10
_ROUGH = 0.05  # A count whose relative error is above this rests on under about 400 shortfalls.
_RARE_HOURS = 0.01  # Below this LOLH, focused sampling's weights are so uneven that the largest are often missed.


def thin_notes(simulator: Simulator, held: Outcome) -> list[str]:
    """Say when the errors from outage draws are themselves unreliable. `held` has no errors from calibration."""
    if simulator.exact or not simulator.layout.failing:
        return []
    hours, samples = held.metric("lolh_hours").estimate, f"{simulator.simulation.samples:,} samples"
    if hours.value <= 0:
        return [f"No shortfall was seen in {samples}, so each ± 0 is too narrow: the risk is small, but may not be 0."]
    if hours.stderr > _ROUGH * hours.value:
        mend = "more samples" if simulator.simulation.sampling == "focused" else "focused sampling or more samples"
        return [f"So few shortfalls were seen in {samples} that the ± from outage draws may be too narrow. Use {mend}."]
    if hours.value < _RARE_HOURS and len(simulator.plan.windows) > len(simulator.system.scenario_names):
        return [
            f"Shortfalls are so rare, {hours.value:.1g} hours a year, that the ± from outage draws may be too narrow. "
            "Compare a few seeds."
        ]
    zones = [held.metric("lolh_hours", place).estimate for place in range(1, len(held.table.value))]
    rough = [name for name, x in zip(simulator.layout.zones, zones, strict=False) if x.stderr > 2 * _ROUGH * x.value]
    if rough:
        named = ", ".join(rough) if len(rough) <= 5 else f"{len(rough)} zones"
        return [f"So few shortfalls were seen in {named} that the ± from outage draws may be too narrow there."]
    return []


def weather_notes(fit: Fit, simulation: Simulation, outcome: Outcome) -> list[str]:
    """Say how much is known of the weather error."""
    if not simulation.weather_error:
        return []
    if not fit.count:
        return [
            "There is one weather scenario, so the weather error is unknown and no ± includes it. On real weather it "
            "is often tens of times the error from outage draws. Add weather years to measure it."
        ]
    notes = []
    if fit.count < FEW_SCENARIOS:
        from scipy.special import stdtrit

        notes.append(
            f"The weather error rests on only {fit.count} scenarios, so it is rough itself: a 95% interval is "
            f"{stdtrit(fit.count - 1, 0.975):.1f} errors each way, not 2, and weather worse than theirs is not in it."
        )
    left_out = outcome.eue.left_out
    if left_out is not None and float(outcome.eue) > 0 and not (left_out > 0).all():
        notes.append(
            "Without one of the scenarios no shortfall is left, so the weather error of any ratio, such as an rMRI, "
            "is unknown and its ± leaves it out."
        )
    return notes
