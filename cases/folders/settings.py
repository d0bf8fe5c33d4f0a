"""The keys of `case.toml` and `auction.toml`. Values are checked by the objects that they become."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from adequacy.plumbing import unknown
from cases.errors import CaseError
from cases.tables.grid import Grid, key, read_text
from cases.tables.table import is_blank, to_text

FORMAT = 1


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    @property
    def given(self) -> dict[str, Any]:
        """The keys that the file sets."""
        return self.model_dump(exclude_unset=True)


class Reading(Section):
    format: int = FORMAT
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    files: dict[str, str] = {}
    columns: dict[str, Any] = {}  # Checked in columns.py.


class Level(Section):
    scale: float
    probability: float


class Load(Section):
    levels: list[Level] = [Level(scale=1.0, probability=1.0)]
    scenarios: dict[str, float] | None = None
    scale: float = 1.0
    shift_mw: float = 0.0


class CriterionKeys(Section):
    metric: str | None = None
    target: float | None = None


class Adequacy(Section):
    calibrate: Literal["none", "scale", "shift", "capacity"] = "none"
    capacity_scale: float = 1.0
    dispatch: Literal["forecast", "levelling"] = "forecast"
    criterion: CriterionKeys = CriterionKeys()
    samples: int | None = None
    seed: int | None = None
    method: str | None = None
    sampling: str | None = None
    precision: float | None = None
    weather_error: bool | None = None


class UcapKeys(Section):
    peak_hours: int | None = None
    storage_hours: float | None = None


class ElccKeys(Section):
    metric: str | None = None
    step_mw: float | None = None
    tolerance_mw: float | None = None


class AccreditationKeys(Section):
    ucap: UcapKeys = UcapKeys()
    elcc: ElccKeys = ElccKeys()


class CapacityZoneKeys(Section):
    kind: Literal["import", "export"]
    members: list[str]


class CapacityGroupKeys(Section):
    members: list[str]
    limit_mw: float


class MarketKeys(Section):
    price_unit: str | None = None
    net_cone: float | None = None
    voll_per_mwh: float | None = None
    cone_resource: str | None = None
    price_cap: float | None = None
    price_floor: float | None = None
    demand: str | None = None
    curve: list[list[float]] = []
    pricing: str | None = None
    zones: dict[str, CapacityZoneKeys] = {}
    groups: dict[str, CapacityGroupKeys] = {}
    seasons: dict[str, list[int]] = {}
    fuel_curves: list[str] = []


class ProfileKeys(Section):
    of: str
    points: list[list[float]]


class CaseSettings(Reading):
    name: str | None = None
    load: Load = Load()
    adequacy: Adequacy = Adequacy()
    accreditation: AccreditationKeys = AccreditationKeys()
    market: MarketKeys = MarketKeys()
    profiles: dict[str, ProfileKeys] = {}


class ZoneKeys(Section):
    parent: str | None = None
    rule: str | None = None
    import_limit_mw: float | None = None
    limit_mw: float | None = None


class GroupKeys(Section):
    limit_mw: float | None = None


class AuctionSettings(Reading):
    name: str | None = None
    price_unit: str | None = None
    price_cap: float | None = None
    pricing: str | None = None
    price_floor: float | None = None
    requirement_mw: float | None = None
    zones: dict[str, ZoneKeys] = {}
    groups: dict[str, GroupKeys] = {}


S = TypeVar("S", bound=Reading)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise (
            error if isinstance(error, CaseError) else CaseError(f"{path.name}: is not valid TOML: {error}.")
        ) from None


def read_settings_sheet(grid: Grid) -> dict[str, Any]:
    """Rows of a dotted key and a value. A value that starts with [ or { is TOML."""
    lines = []
    for number, cells in grid.rows:
        filled = [cell for cell in cells if not is_blank(cell)]
        if len(filled) < 2 or str(filled[0]).startswith("#") or key(filled[1]) == "value":
            continue
        name, text = to_text(filled[0]), to_text(filled[1])
        text = text.lower() if isinstance(filled[1], bool) else text
        is_truth = text in ("true", "false")
        literal = (
            text
            if is_truth or not isinstance(filled[1], str) or (text[0] in "[{0123456789" and name != "name")
            else _quoted(text)
        )
        lines.append(f"{name} = {literal}")
        try:
            tomllib.loads("\n".join(lines))
        except (tomllib.TOMLDecodeError, RecursionError):
            raise CaseError(f"{grid.place}, row {number}: {lines[-1]} is not a setting, or is set twice.") from None
    return tomllib.loads("\n".join(lines))


def _quoted(text: str) -> str:
    import tomli_w

    return tomli_w.dumps({"x": text})[4:].strip()


def validated(model: type[S], data: dict[str, Any], place: str, tables: tuple[str, ...]) -> S:
    """Check keys and types, and say what is wrong with each."""
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        newer = (
            "newer than this mric reads. Upgrade mric" if type(version) is int and version > FORMAT else "not a format"
        )
        raise CaseError(f"{place}, format: {version!r} is {newer}. This version reads format {FORMAT}.")
    try:
        settings = model.model_validate(data)
    except ValidationError as error:
        messages = []
        for fault in error.errors():
            path = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden":
                cause = unknown("setting", fault["loc"][-1], _keys_at(model, fault["loc"][:-1]))
            else:
                cause = (
                    "is missing." if fault["type"] == "missing" else f"{fault['input']!r} does not fit. {fault['msg']}."
                )
            messages.append(f"{place}, {path}: {cause}")
        raise CaseError(*messages) from None
    for section, names in (("files", settings.files), ("columns", settings.columns)):
        for name in set(names) - set(tables):
            raise CaseError(f"{place}, {section}: {unknown('table', name, tables)}")
    return settings


def _keys_at(model: Any, path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        known = getattr(model, "model_fields", {})
        model = known[part].annotation if part in known else get_args(model)[-1]
    return list(model.model_fields)
