"""How quickly the command starts and stops."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.auctions import generated
from benchmarks.baseline import COMMIT, baseline
from benchmarks.measure import in_process, table
from cases import write_auction
from tests.auctions import endless_auction


def seconds_to_stop(words, after, **options):
    command = [sys.executable, "-m", "mric", *map(str, words)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **quiet, **options
    ) as process:
        time.sleep(after)
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if process.wait() != 130:
            raise RuntimeError(f"{words} exited with {process.returncode}, not by the interrupt")
    return time.perf_counter() - started


def section():
    with tempfile.TemporaryDirectory() as folder:
        small, hard, cache = (Path(folder) / name for name in ("small", "hard", "cache"))
        write_auction(generated(50), small)
        write_auction(endless_auction(), hard)
        cold, quick = (
            {"env": os.environ | {"NUMBA_CACHE_DIR": str(cache)}},
            ("-m", "mric", "assess", "rts79", "--samples", "100"),
        )
        times = {
            "`mric --help`": min(in_process("-m", "mric", "--help")[0] for _ in range(3)),
            "`mric clear`, 50 offers": min(in_process("-m", "mric", "clear", small)[0] for _ in range(3)),
            "the first simulation ever, which compiles the engine": in_process(*quick, **cold)[0],
            f"the same in the first release, {COMMIT}": baseline(*quick, env={"NUMBA_CACHE_DIR": f"{cache}-then"})[0],
            "the second simulation": in_process(*quick, **cold)[0],
            "Ctrl-C while simulating": seconds_to_stop(["accredit", "paper", "--samples", 50_000_000], 6),
            "Ctrl-C while solving a MILP": seconds_to_stop(["clear", hard, "--gap", 0], 10),
        }
        shutil.rmtree(cache)
        times["Ctrl-C while compiling"] = seconds_to_stop(["assess", "rts79"], 5, **cold)
    return "## Starting and stopping\n\n" + table(
        ("What", "Seconds"), [(name, f"{t:.1f}") for name, t in times.items()]
    )
