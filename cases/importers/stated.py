"""What a user may state about an hourly file. Whatever is not stated is found from the file, or asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from adequacy import InputError
from adequacy.plumbing import choice, instance


@dataclass(frozen=True, kw_only=True)
class Stated:
    """The options of `import_series` that say how a file is laid out."""

    member: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    columns: tuple[str, ...] = ()
    all_columns: bool = False
    by: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    time_columns: tuple[str, ...] = ()
    time_format: str | None = None
    date_order: str | None = None
    year: int | None = None
    first_hour: str | None = None
    step_minutes: int | None = None
    hour: str | None = None
    timezone: str | None = None
    utc: bool = False
    fill_gaps: bool = False

    def __post_init__(self) -> None:
        choices = {"hour": ("beginning", "ending"), "date_order": ("day-first", "month-first"), "decimal": (".", ",")}
        for name, options in choices.items():
            if getattr(self, name) is not None:
                choice(getattr(self, name), options, None, name)
        for name in ("member", "sheet", "encoding", "by", "time_format", "timezone"):
            if getattr(self, name) is not None:
                instance(getattr(self, name), str, name)
        for name, low, high in (("header_row", 0, 10**7), ("year", 1700, 2250), ("step_minutes", 1, 60)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and low <= int(value) <= high):
                raise InputError(f"{value!r} is not a whole number from {low} to {high}.", field=name)
        if self.step_minutes and 60 % self.step_minutes:
            raise InputError(f"{self.step_minutes} minutes do not divide an hour.", field="step_minutes")
        if self.first_hour is not None and (self.time_columns or self.time_format or self.by):
            problem = "numbers the rows in order, so it cannot be used with time columns, a time format or `by`."
            raise InputError(problem, field="first_hour")
