"""Which demand curve keeps prices steadier, and how much could the largest seller gain under it?"""

from dataclasses import replace

import pandas as pd

import mric

case = mric.load_case("rts79")
units = [replace(unit, owner=unit.resource_class) for unit in case.system.resources]  # One owner for each technology.
case = replace(case, system=replace(case.system, resources=units))
curves = {"MRI curve": (), "steep line": [(0.98, 1.6), (1.02, 0)]}

columns = {}
for name, curve in curves.items():
    market = replace(case, market=replace(case.market, curve=curve))
    shocked = mric.stress(market, "mric", supply_sd_mw=100, demand_sd_mw=50, draws=2000, method="exact")
    owners = mric.screen(market, "mric", method="exact").owners
    shown = shocked.summary.loc["mric", ["price_sd", "price_sd_stderr", "cap_share", "eue_mwh_mean"]]
    columns[name] = {**shown, "largest gain, $M": owners.gain.max() / 1e6}
print(pd.DataFrame(columns).round(3))
