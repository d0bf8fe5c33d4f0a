"""Plain words for what a result's errors leave out."""

from __future__ import annotations

from adequacy.answers.fit import Fit
from adequacy.engine.runs import Outcome
from adequacy.model.settings import Simulation

FEW_SCENARIOS = 10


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
