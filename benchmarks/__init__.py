"""Timings and measured accuracy. `python -m benchmarks` rewrites `docs/performance.md`."""
