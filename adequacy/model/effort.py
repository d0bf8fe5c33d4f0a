"""How many of a simulation's samples each step uses. A step that is not listed uses them all."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from adequacy.model.settings import Simulation


class Effort(NamedTuple):
    """A step takes one in `divisor` of the samples, but no fewer than `least` if there are that many."""

    divisor: int
    least: int


EFFORT = {
    "first calibration": Effort(400, 300),
    "second calibration": Effort(16, 5000),
    "response to calibration": Effort(32, 500),
    "response to calibration, with weather": Effort(8, 2000),
    "rerun": Effort(8, 5000),
    "worst years": Effort(10, 20_000),
    "events": Effort(4, 20_000),
    "rough local requirement": Effort(64, 1500),
    "local requirement": Effort(8, 10_000),
    "locational MRIs": Effort(4, 20_000),
    "ELCC": Effort(4, 20_000),
    "system curve": Effort(16, 6000),
    "zonal curve": Effort(32, 3000),
    "level curve": Effort(16, 6000),
    "level curve of a study": Effort(200, 500),  # It is only drawn, and its paired errors are under a pixel.
    "level curve of a study with fuels": Effort(400, 250),
    "searching": Effort(12, 8000),
    "searching with interfaces": Effort(32, 3000),
    "reruns of a study": Effort(32, 3000),
    "reruns of a study with interfaces": Effort(64, 1500),
    "judging": Effort(4, 10_000),
    "judging with interfaces": Effort(8, 10_000),
    "stress": Effort(16, 6000),
    "stress in other worlds": Effort(64, 1500),
    "later years": Effort(4, 25_000),
}


def effort(simulation: Simulation, step: str) -> Simulation:
    """Return the settings for one of the steps in `EFFORT`."""
    divisor, least = EFFORT[step]
    return replace(simulation, samples=min(simulation.samples, max(least, simulation.samples // divisor)))
