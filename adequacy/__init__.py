"""Resource adequacy: a system model, and its risk by sequential Monte Carlo or by convolution."""

from adequacy.assessment import Assessment, assess
from adequacy.calibration import calibrate
from adequacy.errors import InputError
from adequacy.estimate import Estimate
from adequacy.hourly import hourly_mri, replay
from adequacy.resources import EnergyLimited, Interface, Intermittent, Perfect, Resource, Storage, Thermal
from adequacy.settings import Criterion, Simulation
from adequacy.system import LoadLevel, System

__all__ = [
    "Assessment",
    "Criterion",
    "EnergyLimited",
    "Estimate",
    "InputError",
    "Interface",
    "Intermittent",
    "LoadLevel",
    "Perfect",
    "Resource",
    "Simulation",
    "Storage",
    "System",
    "Thermal",
    "assess",
    "calibrate",
    "hourly_mri",
    "replay",
]
