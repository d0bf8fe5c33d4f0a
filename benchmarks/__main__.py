"""Run every section, or those named, and rewrite them in the performance page."""

import os
import platform
import re
import sys
from pathlib import Path

import mric
from benchmarks import (
    accuracy,
    auctions,
    command,
    dispatch,
    engine,
    many,
    network,
    reading,
    reports,
    scale,
    studies,
    study_errors,
    study_growth,
    weather,
    what_ifs,
)

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
SECTIONS = {
    "engine": engine.section,
    "studies": studies.section,
    "sixteen_years": studies.sixteen_years_section,
    "winter": studies.winter_section,
    "other_studies": studies.other_commands_section,
    "study_errors": study_errors.section,
    "study_growth": study_growth.section,
    "what_ifs": what_ifs.section,
    "what_if_errors": what_ifs.errors_section,
    "precision": studies.precision_section,
    "scale": scale.section,
    "network": network.section,
    "reading": scale.reading_section,
    "checking": reading.section,
    "auctions": auctions.section,
    "random_auctions": auctions.random_section,
    "many": many.section,
    "evolve": many.evolution_section,
    "reports": reports.section,
    "command": command.section,
    "accuracy": accuracy.section,
    "dispatch": dispatch.section,
    "weather": weather.section,
    "weather_reruns": weather.reruns_section,
}


def introduction():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        "# Performance\n\n"
        "`make benchmark` writes this page; `python -m benchmarks SECTION` rewrites one part of it. The New England "
        "figures need `MRIC_TEST_DATA` (see [Contributing](contributing.md)). "
        "Short timings are the best of several.\n\n"
        f"Machine: {model[1] if model else platform.processor()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, mric {mric.__version__}.\n"
    )


def main():
    parts = re.split(r"\n<!-- (\w+) -->\n", PAGE.read_text("utf-8")) if PAGE.exists() else []
    texts = dict(zip(parts[1::2], parts[2::2], strict=True))
    for name in sys.argv[1:] or SECTIONS:
        if (text := SECTIONS[name]()) is not None:
            texts[name] = text
            print(text, flush=True)
        body = "".join(f"\n<!-- {key} -->\n{texts[key]}" for key in SECTIONS if key in texts)
        PAGE.write_text(introduction() + body, "utf-8")


main()
