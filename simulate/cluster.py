"""Chunks on the workers of a Dask cluster. They run the same engine, and give the same bits."""

import atexit
import logging
import threading
import warnings
import weakref
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any

from simulate.engine.chunks import Chunk, Engine, Watch, one_blas_thread
from simulate.engine.execution import Schedule, Workers
from simulate.engine.sources import digest, package_digest
from simulate.errors import InputError
from simulate.experiment import Experiment
from simulate.parameters import Component

try:
    import cloudpickle
    import distributed
except ImportError:
    raise InputError(
        'a scheduler needs Dask: install hitbound with its extra, as pip install ".[dask]"'
    ) from None

_PATIENCE = 10  # seconds, for the scheduler to answer and for a first worker
_KEPT = 16  # parts that a worker keeps unpacked
_sent: weakref.WeakKeyDictionary[Any, dict[str, Any]] = weakref.WeakKeyDictionary()
_unpacked: dict[str, Any] = {}
_unpacking = threading.RLock()


@cache
def _connect(address: str) -> Any:
    try:
        distributed.comm.get_address_host_port(address)  # a Client that fails on this cannot be closed
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None
    atexit.register(client.close)
    return client


def _send(client: Any, part: Component) -> tuple[str, Any]:
    """The part as the result of a task, which Dask brings to each worker once, and again to one that is new."""
    key, sent = "hitbound-" + digest(repr(part.table()), part.checksum()), _sent.setdefault(client, {})
    if key not in sent or sent[key].cancelled():
        with warnings.catch_warnings():
            # Scattered data would die with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            sent[key] = client.submit(bytes, cloudpickle.dumps(part), key=key)
    return key, sent[key]


def _once(key: str, build: Any) -> Any:
    with _unpacking:
        _unpacked[key] = _unpacked.pop(key) if key in _unpacked else build()
        if len(_unpacked) > _KEPT:
            del _unpacked[next(iter(_unpacked))]
        return _unpacked[key]


def _run(version: str, keys: list[str], parts: list[bytes], rest: bytes, runs: range) -> Chunk:
    if version != package_digest():
        raise InputError("a worker has another version of hitbound; install the same one everywhere")

    def prepare() -> Engine:
        settings, watch, compiled = cloudpickle.loads(rest)
        found = [
            _once(key, lambda part=part: cloudpickle.loads(part))
            for key, part in zip(keys, parts, strict=True)
        ]
        return Engine(Experiment(**{part.kind: part for part in found}, **settings), watch, compiled)

    engine = _once(digest(*keys, rest), prepare)
    with one_blas_thread():
        return engine.run(runs)


@contextmanager
def remote_workers(experiment: Experiment, schedule: Schedule, watch: Watch | None) -> Iterator[Workers]:
    client = _connect(schedule.scheduler) if isinstance(schedule.scheduler, str) else schedule.scheduler
    if not isinstance(client, distributed.Client):
        raise InputError(f"scheduler must be an address or a Dask Client, not a {type(client).__name__}")
    if not client.nthreads():
        logging.getLogger("hitbound").warning("The scheduler has no workers yet; waiting for one.")
        client.wait_for_workers(1)
    settings = {key: value for key, value in experiment if not isinstance(value, Component)}
    sent = [_send(client, part) for part in (experiment.problem, experiment.method, experiment.oracle)]
    keys, parts = map(list, zip(*sent, strict=True))
    rest, executor = cloudpickle.dumps((settings, watch, schedule.compiled)), client.get_executor(pure=False)

    def submit(runs: range) -> Future[Chunk]:
        return executor.submit(_run, package_digest(), keys, parts, rest, runs)

    try:
        yield Workers(lambda: max(1, sum(client.nthreads().values())), submit)
    except distributed.KilledWorker as error:
        raise InputError(f"a chunk of runs killed one worker after another: {error}") from None
    finally:
        executor.shutdown(wait=False)
