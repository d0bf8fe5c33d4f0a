"""What surrounds every command: progress, notices, errors and Ctrl-C. All of it goes to standard error."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from mric.cli.terminal import notes, printable, say

_GRACE_SECONDS = 1.0
_QUIET_SECONDS = 2.0
_MOST_PROBLEMS = 50


class _Notices(logging.Handler):
    """Says each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self.said: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.said:
            self.said.append(text)
            notes([text])


class _Progress:
    """On a terminal, one line that is redrawn. In a log, a line for each stage once the work has proved long."""

    def __init__(self, always: str) -> None:
        self.always, self.stage, self.shown = always, "", time.monotonic()
        self.started = self.shown

    def __call__(self, stage: str, fraction: float) -> None:
        now = time.monotonic()
        if stage == self.always:
            say(stage)
        elif sys.stderr.isatty():
            if now - self.shown > 0.1:
                self.shown, filled = now, round(20 * fraction)
                line = f"{'━' * filled}{'·' * (20 - filled)} {now - self.started:4.0f} s  {printable(stage)}"
                width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                sys.stderr.write(f"\r\x1b[K{line[: width - 1]}")
                sys.stderr.flush()
        elif stage != self.stage and now - self.shown > _QUIET_SECONDS:
            self.stage, self.shown = stage, now
            say(f"{stage} ...")


@contextmanager
def session() -> Iterator[list[str]]:
    """Run a command's work, and yield its notices. Bad input exits 2, as does a solver that does not finish.

    No file that the work reads can be written over by it.
    """
    from adequacy import InputError
    from adequacy.plumbing import progress
    from auction import AuctionError, SolverError
    from cases import CaseError
    from cases.interface import recording_inputs

    _resume_collecting()
    notices, loggers = _Notices(), [logging.getLogger(name) for name in ("adequacy", "cases")]
    for logger in loggers:
        logger.addHandler(notices)
        logger.setLevel(logging.INFO)
    try:
        with progress.listening(_Progress(progress.COMPILING)), recording_inputs():
            yield notices.said
    except (CaseError, InputError, AuctionError, SolverError) as error:
        problems = error.problems if isinstance(error, CaseError) else [str(error)]
        for problem in problems[:_MOST_PROBLEMS]:
            say(f"Error: {problem}")
        if len(problems) > _MOST_PROBLEMS:
            say(f"... and {len(problems) - _MOST_PROBLEMS:,} more. `mric check` lists them all.")
        raise typer.Exit(2) from None
    except (OSError, MemoryError) as error:
        say(f"Error: {str(error) or 'there is not enough memory.'}")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        say("Interrupted.")
        raise typer.Exit(130) from None
    finally:
        if sys.stderr.isatty():
            sys.stderr.write("\r\x1b[K")
        for logger in loggers:
            logger.removeHandler(notices)


def spare_the_libraries() -> None:
    """Keep the garbage collector from searching loaded libraries, as they load and at exit, since they hold none."""
    gc.disable()
    atexit.register(gc.freeze)


def _resume_collecting() -> None:
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


def stop_on_interrupt() -> None:
    """After Ctrl-C, leave a moment to tidy up and then exit, even from inside the compiler or a solver."""
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno())

    def watch(kept_open: object = bell) -> None:
        while signal.SIGINT not in listener.recv(16):
            pass
        time.sleep(_GRACE_SECONDS)
        os._exit(130)

    threading.Thread(target=watch, daemon=True).start()
