"""The first release, installed beside today's code, so that one run can time both on the same machine.

Both use this environment's libraries, so a ratio shows what mric's own code changed.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from benchmarks.measure import in_process

COMMIT = "0b63087"
TODAY = Path(__file__).parents[1]


@cache
def installed():
    """The folder that holds the baseline's packages, with its engine compiled. It is kept for the next run."""
    folder = Path(sys.prefix) / f"mric-baseline-{COMMIT}"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=TODAY, capture_output=True, check=True).stdout
        with tempfile.TemporaryDirectory(dir=folder.parent) as draft, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(Path(draft) / "whole", filter="data")
            (Path(draft) / "whole").rename(folder)
    _run(folder, "-m", "mric", "assess", "rts79", "--samples", 100)
    return folder


def _run(root, *arguments, env=None):
    # -P keeps the working folder, which holds today's code, off the path.
    return in_process("-P", *arguments, env=os.environ | (env or {}) | {"PYTHONPATH": str(root)})


def baseline(*arguments, env=None):
    """Run Python on the baseline. Return wall seconds, peak resident MB and standard output."""
    return _run(installed(), *arguments, env=env)


def today(*arguments, env=None):
    """The same on today's code."""
    return _run(TODAY, *arguments, env=env)


def side_by_side(*arguments, turns=1):
    """The least seconds that the baseline and today's code take over the same arguments to Python, in turns."""
    times = [(baseline(*arguments)[0], today(*arguments)[0]) for _ in range(turns)]
    return min(then for then, _ in times), min(now for _, now in times)
