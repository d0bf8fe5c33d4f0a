"""Word of long work, for a front end to show. The library itself prints nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
COMPILING = "Compiling the adequacy engine. This happens once, and takes under a minute."

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_stage: ContextVar[str] = ContextVar("stage", default="Simulating")
_part: ContextVar[str] = ContextVar("part", default="")


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener` with the current stage, and the fraction done of its current run."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Name the work done inside the block."""
    token = _stage.set(name)
    try:
        report(0.0)
        yield
    finally:
        _stage.reset(token)


@contextmanager
def part(name: str) -> Iterator[None]:
    """Put `name` before every stage inside the block."""
    token = _part.set(f"{name}: ")
    try:
        yield
    finally:
        _part.reset(token)


def report(fraction: float, name: str | None = None) -> None:
    """Tell the listener, if there is one, how far the current run is."""
    if listener := _listener.get():
        listener(name or _part.get() + _stage.get(), fraction)
