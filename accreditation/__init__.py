"""Capacity accreditation: MRI, rMRI and MRIC, their rivals, and risk as a function of capacity.

Equation numbers refer to Zhao, Zheng, Schiro and Wang, "A Marginal Reliability Impact Based Accreditation Framework
for Capacity Markets".
"""

from accreditation.accredit import accredit
from accreditation.curves import risk_curve
from accreditation.elcc import ElccRule
from accreditation.level_curve import level_curve
from accreditation.result import Accreditation
from accreditation.ucap import UcapRule

__all__ = ["Accreditation", "ElccRule", "UcapRule", "accredit", "level_curve", "risk_curve"]
