"""Doing without the semaphores that locks between processes need, as where /dev/shm is missing."""

import multiprocessing
import os
import threading
from functools import cache
from importlib import import_module


@cache
def has_semaphores() -> bool:
    if os.name == "nt":
        return True
    try:
        multiprocessing.get_context("fork").Lock()  # this kind needs no process to clean it up
    except (OSError, ImportError):
        return False
    return True


def prepare_for_pyomo() -> None:
    """Call this before Pyomo is imported, which would fail without semaphores."""
    if not has_semaphores():
        import_pyomo_without_semaphore()


def import_pyomo_without_semaphore() -> None:
    """It makes a lock between processes on import. This gives it one between threads."""
    between_processes = multiprocessing.Lock
    vars(multiprocessing)["Lock"] = threading.Lock
    try:
        import_module("pyomo.common.dependencies")
    finally:
        vars(multiprocessing)["Lock"] = between_processes
