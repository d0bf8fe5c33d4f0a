"""The least unserved energy of one history, with perfect foresight: a linear program written from the manual."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from adequacy import EnergyLimited, Site, Storage


class Program:
    """Variables come an hour's worth at a time. Each constraint is a list of (coefficient, variables) and a limit."""

    def __init__(self, hours):
        self.hours, self.low, self.high, self.entries, self.limits = hours, [], [], [], []

    def variables(self, high, low=0.0):
        self.low.append(np.broadcast_to(low, self.hours))
        self.high.append(np.broadcast_to(high, self.hours))
        return np.arange(self.hours) + self.hours * (len(self.low) - 1)

    def at_most(self, terms, limit, rows=None):
        """One constraint an hour or, given each hour's row, one a row."""
        rows = np.arange(self.hours) if rows is None else rows
        self.entries += [(np.broadcast_to(k, self.hours), rows + len(self.limits), x) for k, x in terms]
        self.limits += list(np.broadcast_to(limit, rows.max() + 1))

    def least(self, chosen):
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        cost = np.zeros(self.hours * len(self.low))
        cost[np.concatenate(chosen)] = 1
        matrix = coo_array((values, (rows, columns)), shape=(len(self.limits), len(cost)))
        bounds = np.column_stack([np.concatenate(self.low), np.concatenate(self.high)])
        return linprog(cost, A_ub=matrix, b_ub=self.limits, bounds=bounds).fun


def least_unserved_mwh(system, history):
    """For a replay of a system with no timestamps, whose interfaces never fail."""
    start = system.scenario_start[system.scenario_names.index(history.scenario[0])]
    rows, hour = slice(start, start + len(history)), np.arange(len(history))
    month = np.searchsorted(24 * np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]), hour, side="right")
    period = {"day": hour // 24, "week": hour // 168, "month": month, "year": hour * 0}
    lp, burnt = Program(len(history)), {name: [] for name in system.every_fuel}

    def output_of(unit):
        available = history[f"available_mw:{unit.name}"].to_numpy()
        output = lp.variables(available)
        if isinstance(unit, EnergyLimited):
            first = np.arange(period[unit.refill].max() + 1) == 0
            energy = unit.energy_mwh * unit.discharge_efficiency * np.where(first, unit.initial_charge, 1)
            lp.at_most([(1, output)], energy, period[unit.refill])
        if isinstance(unit, Storage):
            charge = lp.variables(available * (1 if unit.charge_mw is None else unit.charge_mw / unit.capacity_mw))
            level = lp.variables(unit.energy_mwh)
            inflow = 0 if unit.inflow_profile is None else unit.capacity_mw * system.profiles[unit.inflow_profile][rows]
            change = [(1, level), (-1.0 * (hour > 0), np.roll(level, 1)), (1 / unit.discharge_efficiency, output)]
            opening = (hour == 0) * unit.energy_mwh * unit.initial_charge
            lp.at_most([*change, (-unit.charge_efficiency, charge)], inflow + opening)
            return [(1, output), (-1, charge)]
        if getattr(unit, "fuel", ()):
            draws = [lp.variables(np.inf) for _ in unit.fuel]
            lp.at_most([(1, output), *((-1, draw) for draw in draws)], 0)
            for fuel, draw in zip(unit.fuel, draws, strict=True):
                burnt[getattr(fuel, "name", fuel)].append((1, draw))
        return [(1, output)]

    def place(zone):
        return zone if system.interfaces else "pool"

    supply = {place(zone): [] for zone in system.zones}
    for resource in system.resources:
        if resource.status == "existing" and isinstance(resource, Site):
            terms = [term for unit in resource.members for term in output_of(unit)]
            lp.at_most(terms, resource.capacity_mw)
            drawn = resource.capacity_mw if resource.import_mw is None else resource.import_mw
            lp.at_most([(-k, x) for k, x in terms], drawn)
            supply[place(resource.zone)] += terms
        elif resource.status == "existing":
            supply[place(resource.zone)] += output_of(resource)
    for name, fuel in system.every_fuel.items():
        own = period[fuel.refill]
        factor = np.ones(len(hour)) if fuel.profile is None else system.profiles[fuel.profile][rows]
        lp.at_most(burnt[name], fuel.energy_mwh * np.bincount(own, factor) / np.bincount(own), own)
    for line in system.interfaces:
        flow = lp.variables(line.forward_mw, -line.backward_mw)
        supply[line.from_zone].append((-1, flow))
        supply[line.to_zone].append((1, flow))
    unserved = []
    for zone, terms in supply.items():
        load_mw = system.load_mw[zone][rows] * system.load_scale if system.interfaces else history.load_mw.to_numpy()
        unserved.append(lp.variables(load_mw))
        lp.at_most([(-k, x) for k, x in (*terms, (1, unserved[-1]))], -load_mw)
    return lp.least(unserved)
