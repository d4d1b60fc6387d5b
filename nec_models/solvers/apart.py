"""Run the compiled solvers in a helper process, so that a crash in one is an error and not the end of the program.

The helper starts on first use, keeps momwire's ground tables between calls, and ends with its parent.
"""

import atexit
import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, ParamSpec, TypeVar, cast

from nec_models.errors import NecError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_START = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"

_solves_here = False
_helper: "_Helper | None" = None
_lock = threading.RLock()


class _Call(NamedTuple):
    function: Callable[..., object]
    arguments: tuple[object, ...]
    keywords: dict[str, Any]
    with_progress: bool


class _Reply(NamedTuple):
    kind: Literal["progress", "result", "error"]
    content: Any


def apart(solver: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """For a module's function that calls this solver. Its keyword `progress` is called back in the parent."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if _solves_here:
                return function(*arguments, **keywords)
            progress = cast(Callable[..., None] | None, keywords.pop("progress", None))
            return _ask(solver, _Call(guarded, arguments, dict(keywords), progress is not None), progress)

        return guarded

    return decorate


def solve_here() -> None:
    """For a process whose own parent reports its death, and which therefore needs no helper."""
    global _solves_here
    _solves_here = True


def start_early(with_momwire: bool) -> None:
    """Let the helper load the solvers while the caller loads its own libraries. This module imports none."""
    global _helper
    if not (_solves_here or _helper):
        _helper = _Helper(["nec_models.solvers.pynec", *(["momwire"] if with_momwire else [])])


def serve() -> None:
    """The helper's whole life: answer calls until the parent closes the pipe."""
    solve_here()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a solver prints must not land among the replies.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def report_progress(*figures: int) -> None:
        _send(replies, _Reply("progress", figures))

    with suppress(EOFError, BrokenPipeError):
        for module in pickle.load(sys.stdin.buffer):
            import_module(module)
        while True:
            call: _Call = pickle.load(sys.stdin.buffer)
            keywords = call.keywords | ({"progress": report_progress} if call.with_progress else {})
            try:
                reply = _Reply("result", call.function(*call.arguments, **keywords))
            except Exception as error:
                reply = _Reply("error", error)
            _send(replies, reply)


class _Helper:
    def __init__(self, modules: Sequence[str] = ()) -> None:
        self.parent = os.getpid()
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115  It lives as long as the process.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            cwd=tempfile.gettempdir(),  # On Windows it would keep the caller's folder from being removed.
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},  # More threads only slow such small matrices.
        )
        self._calls, self._replies = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        _send(self._calls, [str(Path(folder).absolute()) for folder in sys.path])
        _send(self._calls, modules)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, call: _Call, progress: Callable[..., None] | None) -> _Reply | None:
        """None if the process died."""
        with suppress(OSError):  # A dead helper shows below, on every platform alike.
            _send(self._calls, call)
        while True:
            try:
                reply: _Reply = pickle.load(self._replies)
            except (EOFError, pickle.UnpicklingError):
                return None
            if reply.kind != "progress":
                return reply
            if progress:
                progress(*reply.content)

    def cause_of_death(self) -> str:
        status = self._process.wait()
        ending = f"signal {-status}" if status < 0 else f"status {status}"
        self._printed.seek(0)
        lines = self._printed.read().decode(errors="replace").strip().splitlines()
        return f"{ending}: {lines[-1].strip()[:120]}" if lines else ending

    def stop(self) -> None:
        if self.parent == os.getpid():
            self._process.kill()
            self._process.wait()
        for stream in (self._calls, self._replies, self._printed):
            with suppress(OSError):
                stream.close()


def _ask(solver: str, call: _Call, progress: Callable[..., None] | None) -> Any:
    global _helper
    with _lock:
        if _helper and not (_helper.parent == os.getpid() and _helper.is_alive):  # A fork needs one of its own.
            stop_helper()
        _helper = _helper or _Helper()
        try:
            reply = _helper.answer(call, progress)
        except BaseException:  # After Ctrl-C its answer would be taken for that of the next call.
            stop_helper()
            raise
        if reply is None:
            message = f"{solver} crashed or ran out of memory ({_helper.cause_of_death()})"
            stop_helper()
            logging.getLogger("darkspot").warning("warning: %s", message)  # The caller may go on with another solver.
            raise NecError(message)
    if reply.kind == "error":
        raise reply.content
    return reply.content


@atexit.register
def stop_helper() -> None:
    """The next call starts another."""
    global _helper
    if _helper:
        _helper.stop()
    _helper = None


def _send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()
