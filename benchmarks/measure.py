"""Clocks, gauges and tables."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_of(turns, works):
    """The least time of each job. Jobs take turns, so that a busy moment on the machine falls on all alike."""
    times = [{name: seconds(work) for name, work in works.items()} for _ in range(turns)]
    return {name: min(turn[name] for turn in times) for name in works}


def in_process(*arguments, **options):
    """Run Python afresh. Return wall seconds, peak resident MB and standard output."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=output, stderr=subprocess.DEVNULL, **options
        )
        peak_kb = 0
        while process.poll() is None:  # The kernel's own count for a child starts from this process's.
            peak_kb = max(peak_kb, peak_resident_kb(process.pid))
            time.sleep(0.02)
        elapsed = time.perf_counter() - started
        if process.returncode:
            raise RuntimeError(f"{arguments} exited with {process.returncode}")
        output.seek(0)
        return elapsed, peak_kb / 1024, output.read()


def peak_resident_kb(pid="self"):
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0
    return next((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), 0)


def real_case(name):
    folder = os.environ.get("MRIC_TEST_DATA")
    if not folder:
        print(f"MRIC_TEST_DATA is not set, so the figures for {name} are left as they are.")
    return folder and Path(folder) / "cases" / name


def table(header, rows):
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))
