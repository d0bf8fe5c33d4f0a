"""Resource adequacy: a system model, and its risk by sequential Monte Carlo or by convolution."""

from adequacy.answers.assessment import Assessment, assess
from adequacy.answers.calibration import calibrate
from adequacy.answers.hourly import hourly_mri, replay
from adequacy.model.fuels import Fuel
from adequacy.model.resources import EnergyLimited, Interface, Intermittent, Perfect, Resource, Storage, Thermal
from adequacy.model.settings import Criterion, Simulation
from adequacy.model.sites import Site
from adequacy.model.system import LoadLevel, System
from adequacy.model.weather import WeatherProfile
from adequacy.plumbing.errors import InputError
from adequacy.plumbing.estimate import Estimate

__all__ = [
    "Assessment",
    "Criterion",
    "EnergyLimited",
    "Estimate",
    "Fuel",
    "InputError",
    "Interface",
    "Intermittent",
    "LoadLevel",
    "Perfect",
    "Resource",
    "Simulation",
    "Site",
    "Storage",
    "System",
    "Thermal",
    "WeatherProfile",
    "assess",
    "calibrate",
    "hourly_mri",
    "replay",
]
