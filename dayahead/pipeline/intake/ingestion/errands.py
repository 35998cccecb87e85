"""Asking several services at once, while all else stays in the caller's thread.

An errand is a generator. It yields a service's name to have that service to itself, until it yields
another or ends. It yields a function to have it called on a thread, and is sent the result. So only
the waiting overlaps: one thread writes to the warehouse, and a time-out or Ctrl-C reaches it.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from contextvars import copy_context
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar

Result = TypeVar("Result")
Errand = Generator[str | Callable[[], Any], Any, Result]
# Prefect's time-out is raised between two steps of Python, and so not during one long wait.
_PATIENCE_SECONDS = 0.2


def run_errands(errands: Sequence[Errand[None]]) -> None:
    """Of two errands that wait for one service, the earlier in the list goes first."""
    returned: SimpleQueue[tuple[int, Any, BaseException | None]] = SimpleQueue()
    waiting: dict[int, str] = {}
    holding: dict[int, str] = {}

    def call(number: int, function: Callable[[], Any]) -> None:
        try:
            returned.put((number, function(), None))
        except BaseException as error:
            returned.put((number, None, error))

    def advance(number: int, result: Any = None, error: BaseException | None = None) -> None:
        try:
            step = errands[number].throw(error) if error else errands[number].send(result)
        except StopIteration:
            holding.pop(number, None)
            return
        if isinstance(step, str):
            holding.pop(number, None)
            waiting[number] = step
        else:
            # A daemon, so that a silent service does not keep the program from ending.
            Thread(target=copy_context().run, args=(call, number, step), daemon=True).start()

    with ExitStack() as stack:
        for number, errand in enumerate(errands):
            stack.callback(errand.close)
            advance(number)
        while waiting or holding:
            ready = [number for number, name in waiting.items() if name not in holding.values()]
            if ready:
                holding[min(ready)] = waiting.pop(min(ready))
                advance(min(ready))
                continue
            outcome = None
            with suppress(Empty):
                outcome = returned.get(timeout=_PATIENCE_SECONDS)
            if outcome:
                advance(*outcome)
