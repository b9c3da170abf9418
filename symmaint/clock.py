"""Time limits that work in any thread and on any platform, which alarm signals do not."""

import _thread
import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


class OutOfTime(Exception):
    """The work was stopped at its time limit."""


def _raise_in(thread: int, error: type[BaseException] | None) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error) if error else None)


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """The result of `work()`, or OutOfTime. Limits nest: each catches only its own interruption."""

    class Interruption(BaseException):  # not an Exception, which sympy catches in many places
        pass

    worker = threading.get_ident()
    finished = threading.Event()
    turn = threading.Lock()

    def watch() -> None:
        wait = seconds
        while not finished.wait(wait):
            with turn:
                if not finished.is_set():
                    _raise_in(worker, Interruption)
            wait = 1.0  # again, in case a destructor swallowed it

    try:
        try:
            _thread.start_new_thread(watch, ())  # Thread.start would wait for it to run, a thousand times a paper
            return work()
        finally:
            with turn:
                finished.set()
    except Interruption:
        finished.set()
        raise OutOfTime(f"stopped after {seconds:g} s") from None
