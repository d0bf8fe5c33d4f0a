"""`mric paper`: the paper's tables, run again."""

from __future__ import annotations

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def paper(
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Rerun Tables 1-4 of Zhao, Zheng, Schiro and Wang, beside their published values."""
    with session(), simulation.open("paper") as loaded:
        from mric.reporting import records
        from mric.studies import published
        from mric.studies.paper import rerun

        risk, tables, notes = rerun(loaded)
    terminal.notes(notes)
    if json:
        return terminal.json(records.of_assessment(risk) | tables)
    terminal.heading(loaded.name, risk.system, risk.simulation)
    terminal.line(
        f"LOLE {risk.lole_days!r} days a year (paper: 0.1). "
        f"Events last {risk.event_hours!r} hours (paper: {published.EVENT_HOURS})."
    )
    titles = (
        "Accredited MW",
        "Factors of 2-hour and 8-hour storage",
        "A group, and the sum of its members",
        "Factors under two references",
    )
    for number, (title, table) in enumerate(zip(titles, tables.values(), strict=True), 1):
        shown = table.assign(fitted=table.fitted.map({True: "fitted", False: ""})).rename(
            columns=lambda name: name.replace("_factor", "").replace("c_mw", "c")
        )
        terminal.table(shown.rename(columns={"fitted": ""}), f"Table {number}. {title}")
    terminal.line()
    terminal.line(
        "The paper's load and profiles are unpublished. Ours are generated, and fitted to its intermittent "
        "MRICs, its event length, and the slope of risk that its thermal MRICs imply."
    )
