"""A policy comparison: is a demand curve worth having, against buying a fixed requirement?"""

from dataclasses import replace

import pandas as pd

import mric

case = mric.load_case("paper")
policies = {"demand curve": case, "fixed requirement": replace(case, market=replace(case.market, demand="requirement"))}
studies = {name: mric.run_study(policy, ["mric"], samples=5000) for name, policy in policies.items()}

shown = ["load_payment", "lole_days", "lole_days_stderr", "efficiency_loss", "efficiency_loss_stderr"]
table = pd.DataFrame({name: study.summary.loc["mric", shown] for name, study in studies.items()})
print(table.to_string(float_format=lambda x: f"{x:,.0f}" if abs(x) >= 100 else f"{x:.5f}"))
