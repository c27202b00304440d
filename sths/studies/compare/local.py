"""Running a comparison's tasks on this machine's cores."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future
from pickle import PicklingError

from sths.studies.compare.task import Outcome, Task, execute
from systems.errors import InputError
from systems.running.workers import WorkerDied, Workers, can_start_processes, first_to_end

_MOST_DEATHS = 2


def run_locally(tasks: Iterable[Task], count: int) -> Generator[Outcome, None, None]:
    """Yield each outcome as it comes. Each worker is its own pool, so a death costs one run."""
    if not can_start_processes():
        yield from map(execute, tasks)
        return
    waiting = deque((task, 0) for task in tasks)
    workers = [Workers(1) for _ in range(min(count, len(waiting)))]
    idle = list(workers)
    running: dict[Future[Outcome], tuple[Workers, Task, int]] = {}
    ended: list[Outcome] = []
    try:
        while waiting or running or ended:
            while idle and waiting:
                worker, (task, deaths) = idle.pop(), waiting.popleft()
                running[_submit(worker, task)] = worker, task, deaths
            yield from ended  # stored while the workers are busy again
            ended = []
            for future in first_to_end(running) if running else ():
                worker, task, deaths = running.pop(future)
                idle.append(worker)
                try:
                    ended.append(future.result())
                except PicklingError:
                    raise InputError(
                        f"method {task.key.method} cannot be sent to a worker"
                    ) from None
                except WorkerDied:
                    worker.close()
                    if deaths + 1 < _MOST_DEATHS:
                        waiting.appendleft((task, deaths + 1))
                    else:
                        ended.append(task.failure(f"its worker died {_MOST_DEATHS} times"))
    finally:
        for worker in workers:
            worker.close()


def _submit(worker: Workers, task: Task) -> Future[Outcome]:
    try:
        return worker.submit(execute, task)
    except WorkerDied:  # while it was idle
        worker.close()
        return worker.submit(execute, task)
