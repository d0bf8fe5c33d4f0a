"""The states of a multi-state unit, and their long-run probabilities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from adequacy.plumbing import limits
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.errors import InputError


def stationary_states(transitions: Sequence[tuple[float, float, float]], name: str) -> tuple[Floats, Floats, Floats]:
    """Return each state's available fraction, its stationary probability, and the hourly moves between states."""
    fractions = sorted({fraction for a, b, _ in transitions for fraction in (a, b)}, reverse=True)
    limits.within(len(fractions), limits.STATES, f"states in {name}")
    if len({(a, b) for a, b, _ in transitions}) < len(transitions):
        raise InputError("a move between two states is listed twice.", name, "transitions")
    moves = np.zeros((len(fractions), len(fractions)))
    for a, b, probability in transitions:
        moves[fractions.index(a), fractions.index(b)] = probability
    for fraction, total, stay in zip(fractions, moves.sum(axis=1), moves.diagonal(), strict=True):
        if total > 1 + 1e-9 or (stay and total < 1 - 1e-6):
            problem = f"probabilities from state {fraction:g} sum to {total:g}, not 1. Staying put may be left out."
            raise InputError(problem, name, "transitions")
    np.fill_diagonal(moves, 0)
    balance = np.vstack([(moves - np.diag(moves.sum(axis=1))).T / max(moves.max(), 1e-300), np.ones(len(fractions))])
    stationary, _, rank, _ = np.linalg.lstsq(balance, np.eye(len(balance))[-1])
    if rank < len(fractions):
        raise InputError("some states never reach each other, so there is no long-run rate.", name, "transitions")
    stationary = np.where(stationary > 1e-14, stationary, 0.0)
    return np.array(fractions), stationary / stationary.sum(), moves
