"""A small case as rows of text, and ways of saving it. Every number is made up."""

import csv
import io

import numpy as np
import pandas as pd

SETTINGS = """format = 1
name = "Two towns"

[load]
levels = [{ scale = 1.0, probability = 0.75 }, { scale = 1.1, probability = 0.25 }]

[adequacy]
samples = 400

[market]
net_cone = 8.5
"""


def tables():
    stamps = pd.date_range("2031-01-13", periods=48, freq="h").strftime("%Y-%m-%d %H:%M")
    wave = np.sin(np.arange(48) * np.pi / 12 - 2)
    hourly = [
        [stamp, 1200.5 + round(300 * x), 700.25 + round(150 * x), round(0.4 - 0.3 * x, 2), 0.25 if x > 0.8 else 0.05]
        for stamp, x in zip(stamps, wave, strict=True)
    ]
    text = {
        "resources": """name,kind,class,zone,status,capacity_mw,forced_outage_rate,mttr_hours,profile,outage_profile,\
energy_mwh,charge_mw,charge_efficiency,discharge_efficiency,initial_charge,refill
Sévérité,thermal,steam,East,existing,1250.5,0.072,30,,,,,,,,
NA,thermal,gas,West,existing,400,,12,,cold,,,,,,
007,thermal,steam,West,existing,450,,,,,,,,,,
Breeze,intermittent,wind,East,existing,300,,,wind,,,,,,,
Pond,storage,pumped,West,existing,100,0.02,10,,,350,40,0.8,0.9,0.5,
Tank,energy_limited,oil,East,existing,80,,,,,200,,,,,day
New,thermal,gas,East,candidate,200,0.04,20,,,,,,,,""",
        "offers": "resource,mw,price,min_mw\nSévérité,1100.5,2.5,\n"
        "Sévérité,150,4.5,\nNA,400,3.25,\n007,450,1,\nNew,200,6.5,50",
        "transitions": "resource,from_fraction,to_fraction,probability\n007,1,0.5,0.02\n007,0.5,1,0.15",
        "interfaces": "from,to,forward_mw,backward_mw,forced_outage_rate,mttr_hours\nEast,West,1150.5,90,0.03,8",
    }
    rows = {name: [line.split(",") for line in body.splitlines()] for name, body in text.items()}
    rows["load"] = [["timestamp", "East", "West"], *([str(cell) for cell in row[:3]] for row in hourly)]
    rows["profiles"] = [["timestamp", "wind", "cold"], *([str(cell) for cell in (row[0], *row[3:])] for row in hourly)]
    return rows


def as_text(rows, delimiter=",", newline="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return text.getvalue()


def write_folder(folder, rows=None, settings=SETTINGS):
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text(settings, "utf-8")
    for name, table in (tables() if rows is None else rows).items():
        (folder / f"{name}.csv").write_text(as_text(table), "utf-8")
    return folder


def changed(table, row, column, value):
    """The tables with one cell changed. Rows count from 1 at the header, as in an editor."""
    rows = tables()
    rows[table][row - 1][rows[table][0].index(column)] = value
    return rows


AUCTION = {
    "auction": 'format = 1\nprice_unit = "$/MW-day"\n'
    "[zones.North]\nlimit_mw = 1500.5\n[groups.gas]\nlimit_mw = 90\n[groups.tie]\n",
    "offers": [
        ["resource", "mw", "price", "min_mw", "zone", "groups"],
        ["Sévérité", "1200.5", "40.25", "", "", ""],
        ["NA", "300", "60", "100", "North", "gas;tie"],
        ["007", "900", "80", "", "North", ""],
    ],
    "demand": [
        ["curve", "mw", "price"],
        ["system", "1000.5", "200"],
        ["system", "2000", "0"],
        ["North", "0", "0"],
        ["North", "500", "-10.5"],
    ],
}


def write_auction_folder(folder):
    folder.mkdir(exist_ok=True)
    (folder / "auction.toml").write_text(AUCTION["auction"], "utf-8")
    for name in ("offers", "demand"):
        (folder / f"{name}.csv").write_text(as_text(AUCTION[name]), "utf-8")
    return folder
