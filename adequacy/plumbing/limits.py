"""Sizes past which input is refused before memory is taken. `docs/files.md` lists them."""

from adequacy.plumbing.errors import InputError

RESOURCES = 50_000
HOURS = 2_000_000
SCENARIOS = 2_000
ZONES = 500
LOAD_LEVELS = 100
STATES = 64
SAMPLES = 100_000_000
HOURLY_VALUES = 250_000_000


def within(count: int, limit: int, what: str) -> None:
    """Refuse a count above its limit."""
    if count > limit:
        raise InputError(f"{count:,} {what} is above the limit of {limit:,}.")
