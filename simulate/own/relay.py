"""Lets a run on another thread call the user's functions on the thread that started it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

from simulate.engine.compiler.callback import Fault

Result = TypeVar("Result")
_ENDED = object()


class Relay:
    """Compiled code cannot pass on an exception or take Ctrl-C. The caller's thread, in plain Python, can do both."""

    def __init__(self) -> None:
        self._caller, self._has_ended = threading.get_ident(), False
        self._calls: SimpleQueue[Any] = SimpleQueue()
        self._replies: SimpleQueue[Any] = SimpleQueue()
        self._raised: Exception | None = None

    def __enter__(self) -> "Relay":
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        if self._raised is not None:  # the engine has put its own words in its place
            raise self._raised from self._raised.__cause__

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if threading.get_ident() == self._caller:
            try:
                return function(*arguments)
            except Exception as error:
                self._raised = error
                raise
        self._calls.put((function, arguments))
        if self._has_ended or (reply := self._replies.get()) is _ENDED:
            raise Fault("the call was given up")
        return reply

    def serve(self, work: Future[Result]) -> Result:
        """Answers the calls of `work` until it is done."""
        try:
            work.add_done_callback(lambda _: self._calls.put(None))
            while asked := self._calls.get():
                self._replies.put(asked[0](*asked[1]))
        finally:
            self._has_ended = True
            self._replies.put(_ENDED)
        return work.result()
