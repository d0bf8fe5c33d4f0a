"""A known series, written in random combinations of layouts, comes back or is refused. It is never another series."""

import bz2
import gzip
import io
import random
import re
import shlex
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from cases import CaseError, import_series
from mric.cli import app

ZONE = "America/New_York"


@dataclass
class Row:
    start: pd.Timestamp  # on the local clock
    minutes: int
    value: float

    @property
    def end(self):
        return self.start + pd.Timedelta(minutes=self.minutes)

    @property
    def period(self):
        """Counted from midnight, so a long day has more."""
        return (self.start - self.start.normalize()) // pd.Timedelta(minutes=self.minutes) + 1

    @property
    def within(self):
        return self.start.minute // self.minutes + 1


# Each gives the cells of a row's time, under their headers.
TIMES = {
    "stamp": lambda r: {"when": f"{r.start:%Y-%m-%d %H:%M}"},
    "stamp with offset": lambda r: {"t": r.start.isoformat()},
    "end with zone": lambda r: {"Interval End": f"{r.end:%m/%d/%Y %I:%M %p %Z}"},
    "zone in a column": lambda r: {"t": f"{r.start:%d.%m.%Y %H:%M:%S}", "z": f"{r.start:%Z}"},
    "utc beside local": lambda r: {"UTC": f"{r.start.tz_convert('UTC'):%Y%m%d%H%M}", "local": f"{r.start:%Y%m%d%H%M}"},
    "unix beside local": lambda r: {"t": str(int(r.start.timestamp())), "local": f"{r.start:%Y-%m-%d %H:%M}"},
    "range": lambda r: {
        "t": f"{r.start:%d.%m.%Y %H:%M} - {r.start.tz_localize(None) + (r.end - r.start):%d.%m.%Y %H:%M}"
    },
    "date and times": lambda r: {"a": f"{r.start:%d-%b-%Y}", "b": f"{r.start:%H:%M}", "c": f"{r.end:%H:%M}"},
    "date and span": lambda r: {"a": f"{r.start:%Y%m%d}", "b": f"{r.start:%H:%M}-{r.end:%H:%M}"},
    "summer flag": lambda r: {"t": f"{r.start:%Y-%m-%d %H:%M}", "is_dst": str(bool(r.start.dst()))},
    "named parts": lambda r: dict(
        zip(("YEAR", "MO", "DY", "HR", "MN"), f"{r.start:%Y %m %d %H %M}".split(), strict=True)
    ),
    "day of the year": lambda r: dict(
        zip(("Year", "DOY", "Hour", "Minute"), f"{r.start:%Y %j %H %M}".split(), strict=True)
    ),
}
EVEN_STEP_TIMES = {
    "unnamed parts": lambda r: dict(
        zip("abcde"[: 4 + (r.minutes < 60)], f"{r.start:%Y %m %d %H %M}".split(), strict=False)
    ),
    "periods": lambda r: {"Settlement Date": f"{r.start:%Y-%m-%d}", "Settlement Period": str(r.period)},
    "unnamed periods": lambda r: {"x": f"{r.start:%Y/%m/%d}", "y": str(r.period)},
    "hour, interval and flag": lambda r: {
        "Delivery Date": f"{r.start:%m/%d/%Y}",
        "Delivery Hour": str(r.start.hour + 1),
        "Delivery Interval": str(r.within),
        "Repeated Hour Flag": "NY"[r.start.fold],
    },
    "period beside its end": lambda r: {"t": r.end.isoformat(), "Period": str(r.period)},
}


def written(seed):
    """The bytes of a file, and the first hour and values that it holds."""
    pick = random.Random(seed)
    first = pd.Timestamp(pick.choice(["2031-01-20", "2031-03-08", "2031-11-01", "2031-12-30"]), tz=ZONE)
    starts = pd.date_range(first, first + pd.DateOffset(days=3), freq="h", inclusive="left")
    values = [pick.randrange(4000, 6000) / 4 for _ in starts]
    steps = pick.choice([[60], [60], [30], [15], [60, 15], [15, 30]])
    name, time = pick.choice(list((TIMES | EVEN_STEP_TIMES if len(steps) == 1 else TIMES).items()))
    rows = []
    for i, (start, value) in enumerate(zip(starts, values, strict=True)):
        step = steps[i * len(steps) // len(starts)]
        swing = np.arange(60 // step) - (60 // step - 1) / 2
        rows += [Row(start + pd.Timedelta(minutes=step * k), step, value + x) for k, x in enumerate(swing)]
    delimiter = pick.choice(",;\t")
    records = [time(row) | {"MW": str(row.value).replace(".", "," if delimiter == ";" else ".")} for row in rows]
    if pick.random() < 0.3:
        records = [record | {"Area": "North"} for record in records]
    header = list(records[0])
    if pick.random() < 0.5:
        pick.shuffle(header)
    lines = [delimiter.join(record[column] for column in header) for record in records]
    if pick.random() < 0.2 and len(steps) == 1:
        lines.reverse()
    for _ in range(pick.choice([0, 0, 3])):
        lines.insert(pick.randrange(2, len(lines)), pick.choice(["", "Continued", delimiter.join(header)]))
    titles = pick.choice([[], ["Load report"], ["Made on 2031-06-01", "", "Unit: MW"]])
    data = "\n".join([*titles, delimiter.join(header), *lines, *pick.choice([[], ["Source: made up"]]), ""]).encode()
    data = pick.choice([bytes, bytes, gzip.compress, bz2.compress, zipped])(data)
    return data, name, first.tz_localize(None) - first.dst(), values


def zipped(data, names=("readme.txt", "data.csv")):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            archive.writestr(name, data)
    return packed.getvalue()


def outcome(path, seed):
    data, name, first, values = written(seed)
    path.write_bytes(data)
    try:
        table = import_series(path).table
    except CaseError as error:
        return f"{name}: {error}"
    assert list(table.columns) == ["timestamp", "MW"], (seed, name)
    assert (table.timestamp[0], table.MW.tolist()) == (first, values), (seed, name)
    return None


def test_a_series_comes_back_or_is_refused(tmp_path):
    refusals = list(filter(None, (outcome(tmp_path / "in.csv", seed) for seed in range(40))))
    assert not refusals


def day(line, count=24):
    return [line(h, 500 + 10 * min(h, 34 - h)) for h in range(count)]


FILES = {
    "no year": ["Month,Day,Hour,MW", *day(lambda h, x: f"1,20,{h},{x}")],
    "no time": ["MW", *day(lambda h, x: f"{x}")],
    "strange time": ["t,MW", *day(lambda h, x: f"Jan 20 {h % 12 or 12}{'ap'[h > 11]}m,{x}")],
    "no header": day(lambda h, x: f"2031-01-20 {h:02}:00,{x}"),
    "either date order": ["t,MW", *day(lambda h, x: f"01/02/2031 {h:02}:00,{x}")],
    "half-hour zone": ["time,MW", *day(lambda h, x: f"2031-01-20T{h:02}:30+05:30,{x}")],
    "rivals": ["t,ND,TSD", *day(lambda h, x: f"2031-01-20 {h:02}:00,{x},{x + 40}")],
    "numbered zones": ["t,bus,MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,7,{x}\n2031-01-20 {h:02}:00,9,{2 * x}")],
    "two keys": [
        "t,area,type,MW",
        *day(
            lambda h, x: "\n".join(
                f"2031-01-20 {h:02}:00,{keys}" for keys in (f"N,D,{x}", "N,F,1", f"S,D,{2 * x}", "S,F,2")
            )
        ),
    ],
    "two times": ["a,b,MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,2031-01-25 {h:02}:00,{x}")],
    "a gap": ["t,MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,{'' if h == 5 else x}")],
    "a padded day": ["t,MW", *day(lambda h, x: f"2031-03-09 {h:02}:00,{x}")],
}
MEND = re.compile(
    r"""--(year \d+|first-hour "[^"]+"|header-row 0|date-order [\w-]+t|timezone UTC|"""
    r"""hour \w+|(?:by|time-column) "\w+"|where "[^"]+"|fill-gaps|all-columns)"""
)


@pytest.mark.parametrize("name", FILES)
def test_each_mend_that_a_refusal_suggests_works(tmp_path, name):
    (tmp_path / "in.csv").write_text("\n".join(FILES[name]) + "\n")
    command = ["import", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.csv"), "--force"]
    command += ["--timezone", ZONE] if name == "a padded day" else []
    refusal = CliRunner().invoke(app, command)
    mends = [found[0] for found in MEND.finditer(" ".join(refusal.output.split()))]
    assert (refusal.exit_code, bool(mends)) == (2, True), refusal.output
    for mend in mends:
        result = CliRunner().invoke(app, [*command, *shlex.split(mend)])
        assert result.exit_code == 0, result.output
        assert re.search(r"2[34] hours, peak [\d,]+ at 2031-..-.. 1[267]:00", " ".join(result.output.split()))


def read(tmp_path, lines, **options):
    (tmp_path / "in.csv").write_text("\n".join(lines) + "\n")
    return import_series(tmp_path / "in.csv", **options)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (FILES["strange time"], {"time_columns": "t", "time_format": "%b %d %I%p", "year": 2031}),
        (["t,MW", *day(lambda h, x: f"20310120:{h:02}10,{x}")], {}),
        (["t,MW", *day(lambda h, x: f"2031-01-20 {h:02}:59:59,{x}")], {}),
        (["t,MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,{x}\n2031-01-20 {h:02}:15,\n2031-01-20 {h:02}:30,{x}")], {}),
        (["d,t,MW", *day(lambda h, x: f"{'' if h else '2031-01-20'},{h}:00,{x}")], {}),
        (["t,MW", "2031-01-20", *day(lambda h, x: f"{h}:00,{x}"), "Total,14340"], {}),
        (["d,t,MW", *day(lambda h, x: f"2031-01-20,{h + 1:02}00,{x}")], {}),
        (["d,t,MW", *day(lambda h, x: f"2031-01-20,{(h + 1) % 24}:00,{x}")], {}),
        ([",t,MW", *day(lambda h, x: f"{h},2031-01-20 {h:02}:00,{x}")], {}),
        (["t,Load", ",MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,{x}")], {}),
        (["d," + ",".join(map(str, range(1, 49))), "2031-01-20," + ",".join(day(lambda h, x: f"{x},{x}"))], {}),
        (["# t,MW", *day(lambda h, x: f"2031-01-20 {h:02}:00,{x}")], {"header_row": 1}),
        (["MW", *day(lambda h, x: f"{x - 1}\n{x + 1}")], {"first_hour": "2031-01-20", "step_minutes": 30}),
    ],
)
def test_a_day_that_peaks_at_five(tmp_path, lines, options):
    series = read(tmp_path, lines, **options)
    assert (series.hours, series.peak, str(series.peak_at), series.total) == (24, 670, "2031-01-20 17:00:00", 14_340)


@pytest.mark.parametrize("start", ["2031-03-08", "2031-11-01"])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Date,Hour,MW", lambda r: f"{r.start:%Y-%m-%d},{25 if r.start.fold else r.start.hour + 1}"),
        ("Date,Hour,MW", lambda r: f"{r.start:%Y-%m-%d},{r.start.hour + 1}{'B' if r.start.fold else ''}"),
        ("t,MW", lambda r: f"{r.end:%Y-%m-%d %H:%M}"),
        ("UTC,Hour,Local,MW", lambda r: f"{r.end.tz_convert('UTC'):%Y-%m-%d %H:%M},{r.period},{r.end:%Y-%m-%d %H:%M}"),
        ("t,MW", lambda r: f"{r.start:%Y-%m-%d %H:%M}{r.start.strftime(' (%Z)') if r.start.hour == 1 else ''}"),
    ],
)
def test_short_and_long_days(tmp_path, start, header, line):
    first = pd.Timestamp(start, tz=ZONE)
    hours = pd.date_range(first, first + pd.DateOffset(days=3), freq="h", inclusive="left")
    table = read(tmp_path, [header, *(f"{line(Row(t, 60, 0))},{500 + i}" for i, t in enumerate(hours))]).table
    assert table.timestamp[0] == first.tz_localize(None) - first.dst()
    assert table.MW.tolist() == list(range(500, 500 + len(hours)))


def test_a_market_that_changes_from_hours_to_quarter_hours(tmp_path):
    days = [
        f"2031-01-{date},{n + 1},{500 + n * 24 // count}" for date, count in ((20, 24), (21, 96)) for n in range(count)
    ]
    assert read(tmp_path, ["Date,Period,MW", *days, "2031-01-21,Total,1"]).table.MW.tolist() == 2 * list(
        range(500, 524)
    )


def test_filling_gaps_keeps_every_value_that_was_given(tmp_path):
    quarters = [
        f"2031-01-20 {h:02}:{m:02},{900 if (h, m) == (3, 0) else 100}" for h in range(6) for m in (0, 15, 30, 45)
    ]
    del quarters[14]
    assert read(tmp_path, ["t,MW", *quarters], fill_gaps=True).table.MW.tolist() == [100, 100, 100, 300, 100, 100]


def zones(**more):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: size * rng.uniform(1, 1.2, 48) for name, size in {"A": 90, "B": 50, "C": 20}.items()})
    frame = frame.assign(**more).set_index(pd.date_range("2031-01-20", periods=48, freq="h"))
    return frame.to_csv().splitlines()


@pytest.mark.parametrize(
    "other",
    [
        lambda x: (x.A + x.B + x.C).where(x.index != 7, 3),
        lambda x: 1.02 * (x.A + x.B + x.C),
        lambda x: x.B + x.C,
        lambda x: 1.03 * x.A,
        lambda x: x.C - 22,
        lambda x: x.C / 50,
    ],
)
def test_a_column_that_may_not_be_a_zone_is_asked_about(tmp_path, other):
    assert read(tmp_path, zones()).columns == ["A", "B", "C"]
    with pytest.raises(CaseError, match=r"(?s)--column: A, B, C, X.*A: 90\.\d+ to 10"):
        read(tmp_path, zones(X=other))


def test_odd_values_are_remarked_on_and_clipped_only_on_request(tmp_path):
    lines = ["t,pv", *day(lambda h, x: f"2031-01-20 {h:02}:00,{ {2: -1, 9: 9999}.get(h, x) }")]
    notes = " ".join(read(tmp_path, lines).notes)
    assert "1 values of pv are negative" in notes and "--clip-negative" in notes and "spike" in notes
    assert read(tmp_path, lines, clip_negative=True).table.pv.min() == 0


def test_a_column_is_added_by_hour_and_nothing_else_changes(tmp_path):
    table = tmp_path / "profiles.csv"
    table.write_text("Our profiles\ntimestamp;sun;# why\n2031-01-20 16:00;0,50;a\n2031-01-20 17:00;0,25;b\n")
    wind = read(tmp_path, FILES["rivals"], columns="ND", names="wind", divide_by=1000)
    wind.write(table, add=True)
    added = "Our profiles\ntimestamp;sun;# why;wind\n2031-01-20 16:00;0,50;a;0,66\n2031-01-20 17:00;0,25;b;0,67\n"
    assert table.read_text() == added
    with pytest.raises(CaseError, match="already has a column 'wind'"):
        wind.write(table, add=True)
    with pytest.raises(CaseError, match=r"row 3: 2031-01-20 16:00 is not among"):
        read(tmp_path, FILES["a padded day"]).write(table, add=True)
    assert table.read_text() == added


def test_an_archive_of_several_files_asks_which_and_a_huge_one_is_refused(tmp_path, monkeypatch):
    data = "\n".join(FILES["rivals"]).encode()
    (tmp_path / "in.xlsx").write_bytes(zipped(data, ["a.csv", "more/b.csv"]))
    with pytest.raises(CaseError, match=r"--member: a\.csv, more/b\.csv"):
        import_series(tmp_path / "in.xlsx")
    assert import_series(tmp_path / "in.xlsx", member="b.csv", columns="ND").peak == 670
    monkeypatch.setattr("cases.tables.grid.FILE_BYTES", 500)
    (tmp_path / "in.gz").write_bytes(gzip.compress(data))
    with pytest.raises(CaseError, match="unpacks to more than the limit"):
        import_series(tmp_path / "in.gz")
