"""What we rely on from solvers, processes and file formats."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest

from auction import Auction, AuctionError, DemandCurve, Group, Offer, SolverError, Zone, clear
from cases import CaseError, load_auction, write_auction
from tests.auctions import awarded, endless_auction, offers_of, random_auction

LINE = DemandCurve(mw=[100, 200], price=[10, 0])


@pytest.mark.parametrize("solver", ["cbc", "glpk", "gurobi_direct", "gurobi_persistent", "scip_direct"])
def test_each_solver_that_the_manual_names(solver):
    two_offers = Auction(offers=offers_of(("a", 130, 1), ("b", 90, 6.1234567)), demand=LINE)
    try:
        clearing = clear(two_offers, solver=solver, time_limit_seconds=math.inf)
    except AuctionError:
        pytest.skip(f"{solver} is not installed")
    assert clearing.cleared_mw == pytest.approx(138.765433, abs=1e-5)
    for gap in (1e-6, 0.05):
        auction = random_auction(7, zones=2, groups=1, lumps=30, blocks=30)
        clearing = clear(auction, solver=solver, gap=gap)
        assert clearing.surplus == pytest.approx(clear(auction).surplus, rel=clearing.gap + 1e-6)


def test_a_solver_that_breaks_is_a_clear_error():
    with pytest.raises(SolverError, match="gdpopt failed: "):
        clear(random_auction(0), solver="gdpopt")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_worker_clears_lumps_after_its_parent_has_started_threads():
    script = """
import multiprocessing, highspy
from auction import clear
from tests.auctions import random_auction
highs = highspy.Highs()
highs.silent()
highs.setOptionValue("threads", 4)
highs.run()
auction = random_auction(7, zones=2, groups=1, lumps=30, blocks=30)
surplus = clear(auction).surplus
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(clear, [auction]).get(60).surplus == surplus
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no timer signal")
def test_ctrl_c_stops_a_long_search_and_is_not_taken_for_a_solver_error():
    before, started = signal.signal(signal.SIGALRM, signal.default_int_handler), time.monotonic()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.7)
        with pytest.raises(KeyboardInterrupt):
            clear(endless_auction(), gap=0, time_limit_seconds=60)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert time.monotonic() - started < 30


@pytest.mark.parametrize("constrained", [False, True])
def test_the_lp_file_has_names_and_units_and_solves_to_the_same_surplus(constrained, tmp_path, capfd):
    def constrain(model):
        model.add_component("less oil", pyo.Constraint(expr=model.cleared_mw["A_B"] <= 5))

    offers = [*offers_of(("A B", 130, 1), ("A_B", 10, 2)), *offers_of(("Süd\n<=", 90, 6, 5), zone="the city")]
    auction = Auction(offers=offers, demand=LINE, zones={"the city": Zone(curve=DemandCurve(mw=[0, 9], price=[2, 0]))})
    clearing, file = clear(auction, constrain=constrain if constrained else None), tmp_path / "model"
    clearing.write_lp(file)
    with pytest.raises(AuctionError, match="already exists"):
        clearing.write_lp(file)
    assert capfd.readouterr().out == ""

    text, highs = file.read_text(), highspy.Highs()
    highs.silent()
    highs.readModel(str(file.rename(tmp_path / "model.lp")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(clearing.surplus)
    mw_unit = float(text.split("Variables count ")[1].split()[0])
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    renamed = [line[2:].split(" is ", 1) for line in text.splitlines() if line.endswith('"')]
    labels = {"A_B": "A_B"} | {json.loads(name): label for label, name in renamed}
    found = {name: values[f"block({labels[name]},1)"] * mw_unit for name in awarded(clearing)}
    assert found == pytest.approx(awarded(clearing), abs=1e-3)


NAMES = ["=x", "'", "'=x", " a", "a ", "a;b", "a,b", 'a"b', "a\nb", "a\rb", "a\tb", "a\0", "e\u0301", "é", "007", "1e5"]
NAMES += ["#a", "nan", "System", "\ufeffa", "a\u2028b", "a\xa0", "\ud800", "TRUE", "#N/A", "a.b", "Total", "resource"]


@pytest.mark.parametrize("kind", ["resource", "owner", "zone", "group"])
def test_a_name_is_read_back_as_written_or_is_refused(kind, tmp_path):
    written = 0
    for number, name in enumerate(NAMES):
        offer, folder, places = Offer(resource="r", mw=5, price=1), tmp_path / str(number), {}
        if kind == "zone":
            offer, places = replace(offer, zone=name), {"zones": {name: Zone(curve=LINE)}}
        elif kind == "group":
            offer = replace(offer, groups=[name] if name == name.strip() else [])
            places = {"groups": {name: Group(curve=LINE)}}
        else:
            offer = replace(offer, **{kind: name})
        auction = Auction(offers=[Offer(resource="first", mw=1, price=1), offer], demand=LINE, **places)
        try:
            write_auction(auction, folder)
        except CaseError as error:
            assert repr(name) in str(error)
            assert not folder.exists()
        else:
            assert load_auction(folder) == auction, name
            written += 1
    assert written >= 18


def test_an_empty_demand_table_is_refused_and_is_never_written(tmp_path):
    write_auction(Auction(offers=offers_of(("a", 5, 0))), tmp_path / "a")
    assert clear(load_auction(tmp_path / "a")).prices == {"system": 0}
    (tmp_path / "a" / "demand.csv").write_text("curve,mw,price\n")
    with pytest.raises(CaseError, match="has no points"):
        load_auction(tmp_path / "a")
