"""Running tasks in other processes: local ones through joblib, or a Dask cluster's."""

import inspect
import io
import marshal
import os
import pickle
import platform
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import ExitStack, suppress
from functools import cache, cached_property, lru_cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from transitions.engine.faults import is_framework, is_users
from transitions.errors import InputError, ModelError, reworded
from transitions.experiment.fingerprint import users_modules
from transitions.table.table import AnyModel

_CONNECT_WITHIN = 10  # seconds
_unpacked = threading.local()  # a runner serves one thread


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the file names of code, which cloudpickle drops. Errors and the tracer go by them."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, cached_property):  # which holds a lock on Python 3.11
            return type(thing), (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, _CACHE) and is_users(
            getattr(inspect.unwrap(thing), "__code__", packed.__code__).co_filename
        ):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if type(thing) in _LOCKS:
            return _LOCKS[type(thing)], ()
        return super().reducer_override(thing)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _new_lock() -> Any:
    return threading.Lock()


_CACHE: Any = type(cache(abs))
_LOCKS = {type(threading.Lock()): _new_lock, type(threading.RLock()): threading.RLock}


@cache
def versions() -> dict[str, str]:
    """Return what a worker must share with us. Releases may share a number, so add a digest."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    source = b"".join(file.read_bytes() for file in files if is_framework(str(file)))
    digest = sha256(source.replace(b"\r", b"")).hexdigest()[:8]
    return {
        "Python": platform.python_version().rpartition(".")[0],
        "numpy": np.__version__,
        "transition-tables": f"{version('transition-tables')} ({digest})",
    }


def _check_versions(worker: str, theirs: Any, ours: Mapping[str, str]) -> None:
    if not isinstance(theirs, dict):
        theirs = {**ours, "transition-tables": "in another version, or not at all"}
    if found := [
        f"{name} {theirs[name]}, not {ours[name]}" for name in ours if theirs[name] != ours[name]
    ]:
        raise InputError(
            f"The worker {worker} has {'; '.join(found)}. Its results could differ from this "
            "machine's. Install the same versions on each."
        )


def packed(content: Any, models: Sequence[AnyModel]) -> bytes:
    """Pickle with the user's own modules by value, since no worker could import them."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {m for model in models for m in users_modules(model) if m.__name__ not in registered}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        parcel = io.BytesIO()
        _Pickler(parcel).dump(content)
        return pickle.dumps((versions(), parcel.getvalue()))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The model cannot be sent to workers: {error}. Keep open files and the like out of "
            "its functions, or give --workers 1."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _perform(parcel: bytes, task: bytes) -> Any:
    """Unpack a parcel once, so that its model is compiled once in each worker."""
    try:
        if getattr(_unpacked, "parcel", None) != parcel:
            senders, content = pickle.loads(parcel)
            _check_versions(f"on {platform.node()}", versions(), senders)  # it may have joined late
            _unpacked.content, _unpacked.parcel = pickle.loads(content), parcel
        work, shared = _unpacked.content
        return work(shared, pickle.loads(task))
    except (InputError, ModelError) as error:  # as text, since it may hold a world
        return reworded(error, str(error))


def _raised(outcome: Any) -> Any:
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    sys.stdout = sys.stderr  # what a rule prints must not spoil the result
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_cores(parcel: bytes, tasks: Mapping[int, Any], count: int) -> Iterator[tuple[int, Any]]:
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        count, initializer=_serve, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        futures = {pool.submit(_perform, parcel, pickle.dumps(t)): i for i, t in tasks.items()}
        for future in as_completed(futures):
            yield futures.pop(future), _raised(future.result())
    except BrokenExecutor:
        raise InputError(
            "A worker process died, most likely for lack of memory. Try again with fewer --workers."
        ) from None
    finally:
        # A pool that is killed would still look up the tasks in its line, and print a KeyError.
        with suppress(queue.Empty, AttributeError):
            while True:
                pool._work_ids.get_nowait()  # noqa: SLF001
        pool.shutdown(kill_workers=True)


def on_cluster(
    parcel: bytes, tasks: Mapping[int, Any], scheduler: Any
) -> Iterator[tuple[int, Any]]:
    """The scheduler gives the tasks of a worker that dies to the others."""
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            client = stack.enter_context(_connected(scheduler))
        elif not hasattr(scheduler, "submit"):
            raise InputError(f"scheduler takes an address or a Dask client, not {scheduler!r:.60}.")
        import distributed

        dask: Any = distributed
        for address, theirs in client.run(versions, on_error="return").items():
            _check_versions(address, theirs, versions())
        # Scattered data would be lost with its worker; the result of a task is made again.
        shared = client.submit(bytes, parcel, pure=False)
        futures = {
            client.submit(_perform, shared, pickle.dumps(task), pure=False, priority=-rank): index
            for rank, (index, task) in enumerate(tasks.items())
        }
        stack.callback(lambda: client.cancel(list(futures)))
        try:
            for future in dask.as_completed(list(futures), loop=client.loop):
                outcome = future.result()
                yield futures.pop(future), _raised(outcome)
        except (dask.KilledWorker, dask.CancelledError, OSError, ImportError) as error:
            raise InputError(
                f"The cluster failed: {error}. Check that it is up, and that each worker has the "
                "same versions of Python and of transition-tables as this machine."
            ) from error


def _connected(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A cluster needs Dask. In the project's folder, run: pip install '.[dask]'"
        ) from None
    dask: Any = distributed
    try:
        return dask.Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
