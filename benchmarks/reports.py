"""What a user waits for besides the simulation: a study's report, and a command's start."""

import tempfile
from pathlib import Path

from benchmarks.auctions import generated
from benchmarks.baseline import baseline, side_by_side, today
from benchmarks.measure import real_case, table
from cases import write_auction

# Few samples spare the wait, and do not change the report's work: its one simulation is at its least either way.
TIME_THE_REPORT = """
import sys, time, mric
study = mric.run_study(mric.load_case(sys.argv[1]), samples=5000)
started = time.perf_counter()
study.write(sys.argv[2])
print(time.perf_counter() - started)
"""


def section():
    case = real_case("new-england")
    if not case:
        return None
    with tempfile.TemporaryDirectory() as folder:
        auction, then, now = (Path(folder) / name for name in ("auction", "then", "now"))
        write_auction(generated(50), auction)
        report = [float(run("-c", TIME_THE_REPORT, case, out)[2]) for run, out in ((baseline, then), (today, now))]
        times = {
            "Writing New England's report, workbook and tables": report,
            "`mric --help`": side_by_side("-m", "mric", "--help", turns=2),
            "`mric clear`, 50 offers": side_by_side("-m", "mric", "clear", auction, turns=2),
            "`mric assess rts79 --samples 100`": side_by_side(
                "-m", "mric", "assess", "rts79", "--samples", 100, turns=2
            ),
        }
    rows = [(name, f"{then:.2f}", f"{now:.2f}", f"{then / now:.1f} ×") for name, (then, now) in times.items()]
    return "## Reports and short commands\n\n" + table(("Seconds", "First release", "Now", "Faster by"), rows)
