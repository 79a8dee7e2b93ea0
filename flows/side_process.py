"""A second process for work that would hold up the run's own Python.

It only saves time. Whatever it does not deliver is done in the run's process, errors included.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeVar

Result = TypeVar("Result")


class SideProcess:
    """Functions and their arguments must be such that `pickle` takes them."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._one_at_a_time = threading.Lock()

    @contextmanager
    def running(self, prepare: str) -> Iterator[None]:
        """Returns at once, while the process calls `prepare`.

        That is a name, `module:function`, so that the caller need not import it first.
        """
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as side; side.serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("TAILWATCH_DEBUG") else subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                # Ctrl-C is for the run. This ends when its standard input closes.
                start_new_session=True,
            )
            _send(prepare, self._process.stdin)
        try:
            yield
        finally:
            self._stop()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        with self._one_at_a_time:
            if process := self._process:
                assert process.stdout is not None
                try:
                    _send((function, arguments), process.stdin)
                    return pickle.load(process.stdout)
                except (OSError, EOFError, pickle.UnpicklingError):
                    self._stop()
                except BaseException:
                    self._stop()  # Or else the next call would get this one's reply.
                    raise
        return function(*arguments)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


SIDE_PROCESS = SideProcess()


def _send(message: object, pipe: IO[bytes] | None) -> None:
    assert pipe is not None
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def serve() -> None:
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # So that a print garbles no reply.
    pkgutil.resolve_name(pickle.load(requests))()
    while True:
        try:
            function, arguments = pickle.load(requests)
        except EOFError:
            return
        _send(function(*arguments), replies)
