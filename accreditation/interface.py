"""What the packages above may use of `accreditation`, besides its public names.

It is not public to users, and may change in any release.
"""

from accreditation.accredit import check_request
from accreditation.curves import NEGLIGIBLE, system_curve, system_mri, zonal_curve
from accreditation.groups import focus_of, grouping, members_of, season_variants
from accreditation.result import measured

__all__ = [
    "NEGLIGIBLE",
    "check_request",
    "focus_of",
    "grouping",
    "measured",
    "members_of",
    "season_variants",
    "system_curve",
    "system_mri",
    "zonal_curve",
]
