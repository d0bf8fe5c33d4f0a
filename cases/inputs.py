"""Which files a run has read, so that its results never take their place."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_RECORDINGS: ContextVar[tuple[list[Path], ...]] = ContextVar("recordings", default=())


@contextmanager
def recording_inputs() -> Iterator[list[Path]]:
    """Yield a list of the files that the block reads. Until the block ends, none of them can be written over."""
    read: list[Path] = []
    token = _RECORDINGS.set((*_RECORDINGS.get(), read))
    try:
        yield read
    finally:
        _RECORDINGS.reset(token)


def note_input(path: Path) -> None:
    """Add a file to every recording that is under way."""
    place = path.absolute()
    for read in _RECORDINGS.get():
        if place not in read:
            read.append(place)


def inputs_so_far(*, innermost: bool = False) -> tuple[Path, ...]:
    """The files read since the outermost recording began, or else the innermost."""
    recordings = _RECORDINGS.get()
    return tuple(recordings[-1 if innermost else 0]) if recordings else ()
