"""Worker processes that need no `__main__` guard, leave Ctrl-C to their parent and die with it."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

import loky

from systems.running.semaphores import has_semaphores, import_pyomo_without_semaphore

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
POLL_SECONDS = 0.05  # while waiting for a worker, between looks at Ctrl-C and the clock
_MOST_ON_WINDOWS = 60  # it can wait for no more handles at once

WorkerDied = loky.BrokenProcessPool


def available_cores() -> int:
    """The cores that this process may use, container limits included."""
    return int(loky.cpu_count())


def can_start_processes() -> bool:
    """A daemonic one, such as a worker of Dask or of `multiprocessing.Pool`, may start none."""
    return not multiprocessing.current_process().daemon and has_semaphores()


def first_to_end(futures: Collection[Future[Any]]) -> set[Future[Any]]:
    """Waits in short spells, since on Windows Ctrl-C does not end a wait."""
    while not (done := wait(futures, 0.2, FIRST_COMPLETED).done):
        pass
    return done


class Workers:
    """A pool that starts on first use, and again after `close`.

    Where no process can be started, it is one thread, whose task in hand `close` waits for.
    """

    def __init__(self, count: int, *, with_pyomo: bool = True) -> None:
        self._with_pyomo = with_pyomo
        self._count = min(count, _MOST_ON_WINDOWS) if os.name == "nt" else count
        self._executor: Any = None
        self._other_threads = set(threading.enumerate())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._executor = self._executor or self._start()
        with _interrupts_held():
            return self._executor.submit(function, *arguments)

    def _start(self) -> Any:
        if not can_start_processes():
            return ThreadPoolExecutor(1)
        setting = os.getpid(), self._with_pyomo
        return loky.ProcessPoolExecutor(
            self._count, initializer=_prepare, initargs=setting, env=ONE_THREAD
        )

    def close(self) -> None:
        """End the processes at once."""
        executor, self._executor = self._executor, None
        if isinstance(executor, ThreadPoolExecutor):
            executor.shutdown(cancel_futures=True)
        elif executor is not None:
            executor.shutdown(wait=True, kill_workers=True)
            # The queue's thread frees its semaphores; an exit before that prints a leak warning.
            for thread in set(threading.enumerate()) - self._other_threads:
                if thread.name == "QueueFeederThread" and thread.is_alive():
                    thread.join(0.2)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new process inherits the mask, so Ctrl-C cannot hit it while it is still importing.

    SIGTERM is held too, since it could otherwise leave a process half started.
    """
    if not (hasattr(signal, "pthread_sigmask") and can_start_processes()):
        yield
        return
    from loky.backend import resource_tracker

    resource_tracker.ensure_running()  # starting it would clear the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare(parent: int, with_pyomo: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    if with_pyomo:
        import_pyomo_without_semaphore()  # which would outlive a worker that is killed


def _exit_with(parent: int) -> None:
    """On Windows a launcher may stand between the two, so the parent is watched by its number."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)
