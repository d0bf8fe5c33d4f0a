"""What `mric` may use of `cases`, besides its public names: mostly, safe writing.

It is not public to users, and may change in any release.
"""

from cases.folders.factors import read_factors
from cases.folders.json_text import RESULT_FORMAT, dumps, plain
from cases.folders.output import check_free, new_file, new_folder, write_csv, write_workbook
from cases.folders.writing import fingerprint, settings_of
from cases.tables.grid import SUFFIXES

__all__ = [
    "RESULT_FORMAT",
    "SUFFIXES",
    "check_free",
    "dumps",
    "fingerprint",
    "new_file",
    "new_folder",
    "plain",
    "read_factors",
    "settings_of",
    "write_csv",
    "write_workbook",
]
