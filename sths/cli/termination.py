"""SIGTERM, with which a cluster ends a job. A command takes it as it does Ctrl-C."""

import math
import os
import signal
import time
from functools import partial

from systems.running.interrupts import interrupt

#: One request may come twice within this time, as `timeout` sends it to a process and to its group.
_ECHO_SECONDS = 0.25


class Termination:
    """The handler of SIGTERM in a command's own process."""

    def __init__(self) -> None:
        self._last = -math.inf

    @property
    def was_requested(self) -> bool:
        return self._last > -math.inf

    def listen(self) -> None:
        """A process that was started with the signal ignored goes on ignoring it."""
        if signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
            return
        signal.signal(signal.SIGTERM, self)
        if hasattr(os, "register_at_fork"):  # a user's method may fork a pool, and terminate it
            os.register_at_fork(after_in_child=partial(self._give_way_to, signal.SIG_DFL))

    def stop_listening(self) -> None:
        """A process that is ending at this request needs no second one."""
        self._give_way_to(signal.SIG_IGN if self.was_requested else signal.SIG_DFL)

    def _give_way_to(self, handler: signal.Handlers) -> None:
        if signal.getsignal(signal.SIGTERM) is self:
            signal.signal(signal.SIGTERM, handler)

    def __call__(self, *_: object) -> None:
        if (now := time.monotonic()) - self._last > _ECHO_SECONDS:
            self._last = now
            interrupt(KeyboardInterrupt())
