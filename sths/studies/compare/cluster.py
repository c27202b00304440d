"""Running a comparison's tasks on a Dask cluster, which need not share a file system."""

import logging
import shutil
import sys
import tempfile
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from sths.methods import find_method
from sths.methods.user_methods import method_file, unique_name
from sths.studies.compare.plan import Entrant
from sths.studies.compare.task import Outcome, Task, execute
from systems.errors import InputError

_CONNECT_SECONDS = 10


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[Outcome, None, None]:
    """Yield each outcome as it comes. Dask reruns the task of a worker that dies."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.scheduler_info()["workers"]:
            logging.getLogger("sths").info(f"Waiting for workers to join {address}.")
        entrants = {task.key.method: task.entrant for task in tasks}
        shipped = {label: _shipped(client, entrant) for label, entrant in entrants.items()}
        sent = [replace(task, entrant=shipped[task.key.method]) for task in tasks]
        futures = dict(zip(client.map(execute, sent, pure=False), tasks, strict=True))
        for future in as_completed(list(futures), loop=client.loop):
            task = futures.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield task.failure("it killed every worker that tried it")
            except (CancelledError, OSError, ImportError) as error:
                advice = "The same command resumes, once every worker has this version of sths."
                raise InputError(
                    f"--scheduler {address}: the cluster failed: {error!r}. {advice}"
                ) from None
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: run `pip install ".[cluster]"`') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None


def _shipped(client: Any, entrant: Entrant) -> Entrant:
    """Send the file of a user's method to all workers. A package has to be installed on them."""
    source, colon, function = entrant.method.rpartition(":")
    if not colon or source == "__main__":
        return entrant
    find_method(entrant.function or entrant.method)
    if entrant.function:  # it travels by its module's own name
        if (file := method_file(source)) and source in sys.modules:
            client.upload_file(str(file))
        return entrant
    if (file := method_file(source)) is None:
        return entrant
    # Workers know a file by its name alone, which v1/algo.py shares with v2/algo.py.
    with tempfile.TemporaryDirectory() as folder:
        client.upload_file(shutil.copy(file, str(Path(folder, f"{unique_name(file)}.py"))))
    return replace(entrant, method=f"{unique_name(file)}:{function}")
