"""Independent answers: linear programs and a slow, plain dispatch."""

import numpy as np
from scipy.optimize import brentq, linprog

from adequacy import EnergyLimited, Storage


def limited(system):
    return [u for u in system.resources if isinstance(u, Storage | EnergyLimited) and u.status == "existing"]


def least_unserved_mwh(system, history):
    """Perfect foresight over one replayed history, with storage that charges from surplus only."""
    margin = (history.generation_mw - history.load_mw).to_numpy()
    hours, units = len(margin), limited(system)
    columns = 3 * hours * len(units)  # charge, discharge, energy
    balance, initial, bounds, moved = np.zeros((hours * len(units), columns)), [], [], np.zeros((hours, columns))
    cost = np.zeros(columns)
    for k, unit in enumerate(units):
        up = history[f"available_mw:{unit.name}"].to_numpy()
        for t in range(hours):
            row, at = k * hours + t, 3 * (k * hours + t)
            balance[row, at : at + 3] = -unit.charge_efficiency, 1 / unit.discharge_efficiency, 1
            if t:
                balance[row, at - 1] = -1
            initial.append(0 if t else unit.energy_mwh * unit.initial_charge)
            charge_mw = up[t] / unit.capacity_mw * (unit.capacity_mw if unit.charge_mw is None else unit.charge_mw)
            bounds += [(0, charge_mw * (margin[t] > 0)), (0, up[t] * (margin[t] < 0)), (0, unit.energy_mwh)]
            moved[t, at : at + 2], cost[at + 1] = 1, -1
    served = -linprog(cost, A_ub=moved, b_ub=abs(margin), A_eq=balance, b_eq=initial, bounds=bounds).fun
    return np.maximum(-margin, 0).sum() - served


def levelled_shortfall_mw(system, history):
    """The dispatch rule as the manual words it, one store at a time, with daily refills."""
    units = limited(system)
    mw, full = np.array([u.capacity_mw for u in units]), np.array([u.duration_hours for u in units])
    trip = np.array([getattr(u, "charge_efficiency", 1) * u.discharge_efficiency for u in units])
    charge_mw = np.array([(u.charge_mw or u.capacity_mw) if isinstance(u, Storage) else 0 for u in units])
    left, shortfall = full * [u.initial_charge for u in units], []
    for t, row in history.iterrows():
        if t and t % 24 == 0:
            left = np.where(charge_mw == 0, full, left)
        margin, up = row.generation_mw - row.load_mw, np.array([row[f"available_mw:{u.name}"] for u in units]) / mw
        low = np.maximum(left - up, 0) if margin < 0 else left
        high = left if margin < 0 else np.minimum(left + up * charge_mw * trip / mw, full)

        def unmet(level, margin=margin, low=low, high=high, left=left):
            return margin - ((np.clip(level, low, high) - left) * mw / (1 if margin < 0 else trip)).sum()

        level = 0 if unmet(0) <= 0 else 1e3 if unmet(1e3) >= 0 else brentq(unmet, 0, 1e3, xtol=1e-13)
        shortfall.append(max(-unmet(level), 0))
        left = np.clip(level, low, high)
    return np.array(shortfall)


def network_shortfall_mw(margins, lines):
    """Least shortfall in one hour. `lines` are (from, to, forward, backward) by position."""
    flows = np.zeros((len(margins), len(lines)))
    for i, (a, b, _, _) in enumerate(lines):
        flows[a, i], flows[b, i] = 1, -1
    bounds = [(-back, forth) for _, _, forth, back in lines] + [(0, None)] * len(margins)
    cost = [0] * len(lines) + [1] * len(margins)
    return linprog(cost, A_ub=np.hstack([flows, -np.eye(len(margins))]), b_ub=margins, bounds=bounds).fun
