"""Worker processes that need no `__main__` guard, leave Ctrl-C to their parent and die with it."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import loky

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

WorkerDied = loky.BrokenProcessPool


def available_cores() -> int:
    """The cores that this process may use, container limits included."""
    return int(loky.cpu_count())


class Workers:
    """A pool that starts on first use, and again after `close`."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: Any = None
        self._other_threads = set(threading.enumerate())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._executor is None:
            self._executor = loky.ProcessPoolExecutor(
                self._count, initializer=_prepare, initargs=(os.getpid(),), env=_ONE_THREAD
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


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if "fork" in multiprocessing.get_all_start_methods():
        # Pyomo makes a lock on import. Only this kind leaves no trace when a worker is killed.
        multiprocessing.set_start_method("fork", force=True)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    import psutil

    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.5)
    os._exit(1)
