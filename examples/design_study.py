"""A market design study: what do four ways of accrediting buy, and what does each cost society?"""

import mric

case = mric.load_case("paper")
flat_rates = {"thermal": 0.9, "perfect": 1.0, "storage": 0.8, "hydro": 0.6, "wind": 0.25, "solar": 0.4}
designs = {"native": "native", "ucap": "ucap", "flat rates": flat_rates, "mric": "mric"}
study = mric.run_study(case, designs, samples=5000)

print(study.finding)
shown = ["payments", "eue_mwh", "eue_mwh_stderr", "efficiency_loss", "efficiency_loss_stderr"]
print(study.summary[shown].to_string(float_format="{:,.1f}".format))
study.write("design-study")
