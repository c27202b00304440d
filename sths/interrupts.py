"""Ctrl-C as a request to stop, so that the best schedule so far is not lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from systems.running.run import Run


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the work. `result` is the best so far."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextmanager
def stopping_on_interrupt(run: Run) -> Iterator[None]:
    """The first Ctrl-C lets the method wind down; a second one ends it where it stands.

    A program's own handler is still called, and stops the run by raising. What it raises waits till
    the method has ended, since native libraries would swallow it.
    """
    handler: Any = signal.getsignal(signal.SIGINT)
    raised: list[BaseException] = []

    def request_stop(*arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            raised.append(error)
            run.stop_reason = "interrupted"
            if len(raised) > 1:
                raise

    if threading.current_thread() is threading.main_thread() and callable(handler):
        signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    except KeyboardInterrupt:
        run.stop_reason = "interrupted"
    finally:
        if signal.getsignal(signal.SIGINT) is request_stop:
            signal.signal(signal.SIGINT, handler)
    if raised and not isinstance(raised[0], KeyboardInterrupt):
        raise raised[0]
