"""Tools that know nothing of power systems: input checks, numbers with errors, progress, display and root finding.

Every package but `auction`, which stands alone, may use the names listed here. They are not public to users.
"""

from adequacy.plumbing import limits, progress
from adequacy.plumbing.arrays import Bools, Floats, Ints
from adequacy.plumbing.display import html, with_errors
from adequacy.plumbing.errors import choice, number, unknown
from adequacy.plumbing.estimate import Sampled, to_digits_of
from adequacy.plumbing.kinds import instance, or_default
from adequacy.plumbing.roots import crossing

__all__ = [
    "Bools",
    "Floats",
    "Ints",
    "Sampled",
    "choice",
    "crossing",
    "html",
    "instance",
    "limits",
    "number",
    "or_default",
    "progress",
    "to_digits_of",
    "unknown",
    "with_errors",
]
