"""Dispatch with a forecast, for systems with fuels, energy limits, inflows or sites.

Each midnight, the operator sees today and tomorrow (`lookahead`, `rations`). Each hour (`hour`), stores move first, by
levelling, and stocks of fuel then serve what is left and hold the stores at what the forecast says they must keep. With
no stock and no site, that is exactly the levelling rule. The arithmetic is written on a `tape`, whose one backward
sweep gives every MRI.
"""
