"""Worker processes that need no `__main__` guard, leave Ctrl-C to their parent and die with it."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import loky

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
POLL_SECONDS = 0.05  # while waiting for a worker, between looks at Ctrl-C and the clock
_MOST_ON_WINDOWS = 60  # it can wait for no more handles at once

WorkerDied = loky.BrokenProcessPool


def available_cores() -> int:
    """The cores that this process may use, container limits included."""
    return int(loky.cpu_count())


def first_to_end(futures: Collection[Future[Any]]) -> set[Future[Any]]:
    """Waits in short spells, since on Windows Ctrl-C does not end a wait."""
    while not (done := wait(futures, 0.2, FIRST_COMPLETED).done):
        pass
    return done


class Workers:
    """A pool that starts on first use, and again after `close`."""

    def __init__(self, count: int, *, with_pyomo: bool = True) -> None:
        self._with_pyomo = with_pyomo
        self._count = min(count, _MOST_ON_WINDOWS) if os.name == "nt" else count
        self._executor: Any = None
        self._other_threads = set(threading.enumerate())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._executor is None:
            setting = os.getpid(), self._with_pyomo
            self._executor = loky.ProcessPoolExecutor(
                self._count, initializer=_prepare, initargs=setting, env=ONE_THREAD
            )
        with _interrupts_held():
            return self._executor.submit(function, *arguments)

    def close(self) -> None:
        """End the processes at once."""
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None
            # The queue's thread frees its semaphores; an exit before that prints a leak warning.
            for thread in set(threading.enumerate()) - self._other_threads:
                if thread.name == "QueueFeederThread" and thread.is_alive():
                    thread.join(0.2)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new process inherits the mask, so Ctrl-C cannot hit it while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from loky.backend import resource_tracker

    resource_tracker.ensure_running()  # starting it would clear the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare(parent: int, with_pyomo: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if with_pyomo:
        _import_pyomo()


def _import_pyomo() -> None:
    """It makes a lock on import. One between processes would outlive a worker that is killed."""
    between_processes = multiprocessing.Lock
    vars(multiprocessing)["Lock"] = threading.Lock
    try:
        import_module("pyomo.common.dependencies")
    finally:
        vars(multiprocessing)["Lock"] = between_processes


def _exit_with(parent: int) -> None:
    """On Windows a launcher may stand between the two, so the parent is watched by its number."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
