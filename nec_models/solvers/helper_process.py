"""Run the compiled solvers in a helper process, so that a crash in one is an error and not the end of the program.

The helper starts on first use, keeps momwire's ground tables between calls, and ends with its parent. The two
exchange pickled messages, each behind its length, over the helper's standard input and output.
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

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_READY = b"darkspot's helper is ready\n"  # What comes before it was printed as Python started.
_LENGTH_BYTES, _MOST_AT_ONCE = 8, 1 << 16
# PyNEC holds the interpreter's lock while it solves, so no thread of the helper could notice that the parent has gone.
# A third, tiny process waits for the end of a pipe from the parent, and then ends the helper.
_WATCH = (
    "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "os.read(0, 1); os.kill(int(sys.argv[1]), getattr(signal, 'SIGKILL', signal.SIGTERM))"
)
_LOG = logging.getLogger("darkspot")

_solves_here = False
_helper: "_Helper | None" = None
_lock = threading.RLock()


class _Call(NamedTuple):
    function: Callable[..., object]
    arguments: tuple[object, ...]
    keywords: dict[str, Any]
    with_progress: bool


class _Reply(NamedTuple):
    kind: Literal["progress", "warning", "result", "error"]
    content: Any


def run_in_subprocess(solver: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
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
    calls, replies = sys.stdin.buffer, os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a solver prints must not land among the replies.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    class WarningsToParent(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            _send(replies, _Reply("warning", record.getMessage()))

    def report_progress(*figures: int) -> None:
        _send(replies, _Reply("progress", figures))

    _LOG.addHandler(WarningsToParent(logging.WARNING))
    with suppress(EOFError, BrokenPipeError):
        replies.write(_READY)
        for module in _receive(calls):
            import_module(module)
        while True:
            call: _Call = _receive(calls)
            keywords = call.keywords | ({"progress": report_progress} if call.with_progress else {})
            try:
                reply = _Reply("result", call.function(*call.arguments, **keywords))
            except Exception as error:
                reply = _Reply("error", error)
            _send(replies, reply)


class _Helper:
    """The parent's side of one helper process. Its streams have no buffers, and so no locks for a fork to inherit."""

    def __init__(self, modules: Sequence[str] = ()) -> None:
        self._printed = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  It lives as long as the process.
        import_path = [str(Path(folder).absolute()) for folder in sys.path]
        self._process = _start_python(["-P", "-c", _START, *import_path], subprocess.PIPE, self._printed)
        self._watcher = _start_python(["-I", "-S", "-c", _WATCH, str(self._process.pid)])
        self._calls, self._replies = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._is_ready = False
        with suppress(OSError):  # A dead helper shows in `answer`.
            _send(self._calls, modules)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def answer(self, call: _Call, progress: Callable[..., None] | None) -> _Reply | None:
        """None if the process died."""
        self._is_ready = self._is_ready or any(line.endswith(_READY) for line in self._replies)
        with suppress(OSError):  # A dead helper shows below, on every platform alike.
            _send(self._calls, call)
        while True:
            try:
                reply: _Reply = _receive(self._replies)
            except EOFError:
                return None
            if reply.kind in ("result", "error"):
                return reply
            if reply.kind == "warning":
                _LOG.warning("%s", reply.content)
            elif progress:
                progress(*reply.content)

    def cause_of_death(self) -> str:
        status = self._process.wait()
        ending = f"signal {-status}" if status < 0 else f"status {status}"
        self._printed.seek(0)
        lines = self._printed.read().decode(errors="replace").strip().splitlines()
        return f"{ending}: {lines[-1].strip()[:120]}" if lines else ending

    def stop(self) -> None:
        for process in (self._watcher, self._process):
            process.kill()
            process.wait()
        self.let_go()

    def let_go(self) -> None:
        """Close this process's ends of the pipes. After a fork, the helper goes on serving the one that started it."""
        for stream in (self._calls, self._replies, self._printed, cast(IO[bytes], self._watcher.stdin)):
            with suppress(OSError):
                stream.close()
        for process in (self._watcher, self._process):
            process.poll()  # A fork learns so that they are not its children, and does not warn that they still run.


def _start_python(
    arguments: list[str], output: int = subprocess.DEVNULL, errors: int | IO[bytes] = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """In the interpreter's own folder, since on Windows it would keep the caller's from being removed."""
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # More threads only slow such small matrices.
    if search_path := environment.get("PYTHONPATH"):  # An empty or relative entry would mean another folder there.
        environment["PYTHONPATH"] = os.pathsep.join(
            str(Path(entry).absolute()) for entry in search_path.split(os.pathsep)
        )
    return subprocess.Popen(
        [sys.executable, *arguments],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=errors,
        cwd=Path(sys.executable).parent,
        env=environment,
    )


def _ask(solver: str, call: _Call, progress: Callable[..., None] | None) -> Any:
    global _helper
    with _lock:
        if _helper and not _helper.is_alive:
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
            _LOG.warning("warning: %s", message)  # The caller may go on with another solver.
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


def _forget_helper() -> None:
    """A fork needs a helper of its own, and a new lock, since the thread that held the old one is not copied."""
    global _helper, _lock
    if _helper:
        _helper.let_go()
    _helper, _lock = None, threading.RLock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_helper)


def _send(stream: IO[bytes], message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    unsent = memoryview(len(content).to_bytes(_LENGTH_BYTES) + content)
    while unsent:
        unsent = unsent[stream.write(unsent) :]


def _receive(stream: IO[bytes]) -> Any:
    """Raises `EOFError` if the other side has gone."""
    length = int.from_bytes(_read_exactly(stream, _LENGTH_BYTES))
    return pickle.loads(_read_exactly(stream, length))


def _read_exactly(stream: IO[bytes], count: int) -> bytearray:
    content = bytearray()
    while len(content) < count:
        piece = stream.read(min(count - len(content), _MOST_AT_ONCE))
        if not piece:
            raise EOFError
        content += piece
    return content
