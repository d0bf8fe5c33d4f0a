"""What the packages above may use of `accreditation`, besides its public names.

It is not public to users, and may change in any release.
"""

from accreditation.accredit import accredit_at
from accreditation.curves import NEGLIGIBLE, system_curve, system_mri, zonal_curve
from accreditation.groups import focus_of, grouping, members_of, season_variants
from accreditation.methods import column_of
from accreditation.request import Request
from accreditation.result import measured

__all__ = [
    "NEGLIGIBLE",
    "Request",
    "accredit_at",
    "column_of",
    "focus_of",
    "grouping",
    "measured",
    "members_of",
    "season_variants",
    "system_curve",
    "system_mri",
    "zonal_curve",
]
