"""Spread jobs over a Dask cluster, on workers that run exactly this code."""

from __future__ import annotations

import hashlib
import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from adequacy.plumbing.errors import InputError

T = TypeVar("T")
PATIENCE_SECONDS = 60.0  # with no worker, before giving up
_POLL_SECONDS = 0.25
_PACKAGES = ("adequacy", "accreditation", "auction", "cases", "mric")
_log = logging.getLogger("adequacy")


@cache
def code_digest() -> str:
    """A fingerprint of mric's source. A version number would miss edits between releases."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    names = [path.relative_to(root).as_posix() for package in _PACKAGES for path in (root / package).rglob("*.py")]
    for name in sorted(names):
        if "/." not in name:  # not an editor's hidden copy
            digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def on_cluster(
    client: Any, work: Callable[..., T], shared: object, jobs: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[int, T]]:
    """Run `work(shared, *job)` for each job, and yield its position and result as it finishes.

    A worker with other code, or none, is refused by name, even one that joins later. Whatever is unfinished when the
    caller stops is cancelled.
    """
    import cloudpickle

    inspect, run = _envoys(code_digest())
    _refuse([fault for fault in client.run(inspect, on_error="ignore").values() if fault])
    # Unlike scattered data, a task's result is made again if the worker that holds it dies.
    parcel = client.submit(bytes, cloudpickle.dumps((work, shared)), pure=False)
    futures = [client.submit(run, parcel, cloudpickle.dumps(job), pure=False) for job in jobs]
    positions = {future.key: position for position, future in enumerate(futures)}
    finished: SimpleQueue[Any] = SimpleQueue()
    try:
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            future = _next_finished(finished, client)
            fault, result = future.result()
            _refuse([fault] if fault else [])
            yield positions[future.key], pickle.loads(result)
    except BaseException:
        client.cancel([parcel, *futures])
        raise


def _envoys(digest: str) -> tuple[Callable[..., str | None], Callable[[bytes, bytes], tuple[str | None, bytes]]]:
    """The functions that workers run. Being nested, they travel whole, and so also run where mric is missing."""

    def inspect(dask_worker: Any) -> str | None:
        import importlib
        import importlib.util

        name, address = dask_worker.name, dask_worker.address
        worker = f"worker {address}" if name == address else f"worker {name} ({address})"
        if importlib.util.find_spec("adequacy") is None:
            return f"{worker} has no mric"
        try:
            same = importlib.import_module("adequacy.engine.cluster").code_digest() == digest
        except (ImportError, AttributeError) as error:
            return f"{worker} has other mric code ({error})"
        return None if same else f"{worker} has other mric code"

    def run(parcel: bytes, job: bytes) -> tuple[str | None, bytes]:
        import cloudpickle
        from distributed import get_worker

        if fault := inspect(get_worker()):
            return fault, b""
        work, shared = pickle.loads(parcel)
        return None, cloudpickle.dumps(work(shared, *pickle.loads(job)))

    return inspect, run


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(
            f"{'; '.join(sorted(faults))}. Install the same mric as here on every worker, and restart them.", "cluster"
        )


def _next_finished(finished: SimpleQueue[Any], client: Any) -> Any:
    """Wait for a job. Jobs are sent before any worker is awaited, because an adaptive cluster grows only then."""
    empty_since: float | None = None
    while True:
        try:
            return finished.get(timeout=_POLL_SECONDS)
        except Empty:
            if client.nthreads():
                empty_since = None
            elif empty_since is None:
                empty_since = time.monotonic()
                _log.warning("The cluster has no worker. Waiting up to %g seconds for one.", PATIENCE_SECONDS)
            elif time.monotonic() - empty_since > PATIENCE_SECONDS:
                raise InputError(
                    f"there has been no worker for {PATIENCE_SECONDS:g} seconds. Start one. If workers wait in a "
                    "queue, call client.wait_for_workers(1) first.",
                    "cluster",
                ) from None
