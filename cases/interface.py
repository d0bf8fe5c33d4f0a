"""What `mric` may use of `cases`, besides its public names: mostly, safe writing.

It is not public to users, and may change in any release.
"""

from cases.builtin import has_made_up_offers
from cases.folders.factors import read_factors
from cases.folders.journal import Journal, SweepJournal
from cases.folders.json_text import RESULT_FORMAT, dumps, plain
from cases.folders.output import new_file, new_folder, written_files
from cases.folders.places import check_free, real_path
from cases.folders.results import ResultTables, rules_of
from cases.folders.sheets import write_csv
from cases.folders.what_ifs import WhatIfs, load_what_ifs
from cases.folders.workbook import write_workbook
from cases.folders.writing import fingerprint, settings_of
from cases.importers.pras import is_pras
from cases.inputs import recording_inputs
from cases.market import CAP_MULTIPLE, bound_to, resources_named
from cases.tables.grid import SUFFIXES
from cases.what_if import BASE, changed, fleet_named, reprices_risk

__all__ = [
    "BASE",
    "CAP_MULTIPLE",
    "RESULT_FORMAT",
    "SUFFIXES",
    "Journal",
    "ResultTables",
    "SweepJournal",
    "WhatIfs",
    "bound_to",
    "changed",
    "check_free",
    "dumps",
    "fingerprint",
    "fleet_named",
    "has_made_up_offers",
    "is_pras",
    "load_what_ifs",
    "new_file",
    "new_folder",
    "plain",
    "read_factors",
    "real_path",
    "recording_inputs",
    "reprices_risk",
    "resources_named",
    "rules_of",
    "settings_of",
    "write_csv",
    "write_workbook",
    "written_files",
]
