"""What the packages above may use of `accreditation`, besides its public names.

It is not public to users, and may change in any release.
"""

from accreditation.accredit import accredit_at
from accreditation.curves import NEGLIGIBLE, Curve, fuel_curve, system_curve, system_mri, zonal_curve
from accreditation.groups import focus_of, group_means, grouping, members_of, season_variants
from accreditation.methods import column_of
from accreditation.request import Request
from accreditation.requirements import local_requirement_mw, median_peak_mw
from accreditation.result import measured
from accreditation.tracing import between
from accreditation.ucap import Ratings as Unforced

__all__ = [
    "NEGLIGIBLE",
    "Curve",
    "Request",
    "Unforced",
    "accredit_at",
    "between",
    "column_of",
    "focus_of",
    "fuel_curve",
    "group_means",
    "grouping",
    "local_requirement_mw",
    "measured",
    "median_peak_mw",
    "members_of",
    "season_variants",
    "system_curve",
    "system_mri",
    "zonal_curve",
]
