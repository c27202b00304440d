"""Putting Ctrl-C off until the work in hand is safe. Only the main thread ever hears it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple


class _Block(NamedTuple):
    heard: list[BaseException]
    #: Told of the first interrupt. A block that has none is never cut short.
    wind_down: Callable[[], None] | None


#: Those that the main thread is in. The innermost hears an interrupt.
_blocks: list[_Block] = []


@contextmanager
def interrupts_deferred(
    wind_down: Callable[[], None] | None = None,
) -> Iterator[list[BaseException]]:
    """Yield a list, which takes what Ctrl-C would have raised in the block.

    With `wind_down`, the first interrupt calls that, and a second is raised at once. A program's
    own handler is still called. If it raises anything else, that is raised after the block.
    """
    block = _Block([], wind_down)
    if not _in_main_thread():
        yield block.heard
        return
    handler = signal.getsignal(signal.SIGINT)
    wrapper = partial(_call_handler, handler)
    _blocks.append(block)
    try:
        if len(_blocks) == 1 and callable(handler):
            signal.signal(signal.SIGINT, wrapper)
        yield block.heard
    finally:
        _blocks.pop()
        if signal.getsignal(signal.SIGINT) is wrapper:
            signal.signal(signal.SIGINT, handler)
    if block.heard and not isinstance(block.heard[0], KeyboardInterrupt):
        raise block.heard[0]


def interrupt(error: BaseException) -> None:
    """For a signal's handler: raise the error, unless interrupts are deferred."""
    if not _blocks:
        raise error
    heard, wind_down = _blocks[-1]
    heard.append(error)
    if wind_down:
        wind_down()
        if len(heard) > 1:
            raise error


def end_if_interrupted() -> None:
    """For long work that has nothing to wind down, such as compiling."""
    if _in_main_thread() and _blocks and _blocks[-1].heard and _blocks[-1].wind_down:
        raise KeyboardInterrupt


def _call_handler(handler: Any, *arguments: object) -> None:
    try:
        handler(*arguments)
    except BaseException as error:
        interrupt(error)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
