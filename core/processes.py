from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from threading import BoundedSemaphore
from typing import Any, TypeVar

from core.db.waiting import waiting_for
from core.refusals import Refused

T = TypeVar("T")

SMALL_BYTES = 100_000
_slots = BoundedSemaphore(2)


def in_subprocess(function: Callable[..., T], *args: Any, size_bytes: int) -> T:
    """Run work on a large file in a process of its own. The function must not need Django.

    In a thread it would hold the interpreter lock, and slow every page and every bid.
    """
    if size_bytes <= SMALL_BYTES:
        return function(*args)
    with waiting_for(_slots), ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        try:
            return process.submit(function, *args).result()
        except BrokenProcessPool:
            raise Refused("The server could not work through a file of this size.") from None
