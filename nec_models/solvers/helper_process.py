"""The helper process that runs the compiled solvers, so that a crash in one is an error and not the end of the program.

The helper starts on first use, keeps momwire's ground tables between calls, and ends with its parent. The two
exchange pickled messages, each behind its length, over the helper's standard input and output. The parent first sends
the names of the modules to load, and then one `_Call` at a time. The helper answers each with any number of progress
reports and warnings, and last with a result or an error.

This module imports no NumPy, so that the helper can start before the parent loads its own libraries.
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
Returned = TypeVar("Returned")

_LENGTH_BYTES = 8  # Of the number that comes before each message and gives its length.
_MOST_BYTES_AT_ONCE = 1 << 16  # In one read from a pipe.
_READY = b"darkspot's helper is ready\n"  # What comes before it was printed as Python started.
# The helper is given the parent's import path as its arguments.
_HELPER_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
# PyNEC holds the interpreter's lock while it solves, so no thread of the helper could notice that the parent has gone.
# A third, tiny process waits for the end of a pipe from the parent, and then ends the helper.
_WATCHER_PROGRAM = (
    "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "os.read(0, 1); os.kill(int(sys.argv[1]), getattr(signal, 'SIGKILL', signal.SIGTERM))"
)
_LOG = logging.getLogger("darkspot")

_solves_here = False  # Whether this process calls the solvers itself, as the helper does.
_helper: "_Helper | None" = None
_lock = threading.RLock()  # The helper takes one call at a time.


class _Call(NamedTuple):
    """The parent's request that the helper call a function, and if `with_progress` report how far it is."""

    function: Callable[..., object]
    arguments: tuple[object, ...]
    keywords: dict[str, Any]
    with_progress: bool


class _Reply(NamedTuple):
    """A message from the helper: the arguments for `progress`, a warning's text, the result, or the exception."""

    kind: Literal["progress", "warning", "result", "error"]
    content: Any


def run_in_subprocess(solver: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Return a decorator that makes a function run in the helper process.

    The function must be at the top level of its module, so that pickle finds it. Its keyword `progress` is called back
    in the parent. If the helper dies, the call raises a `NecError` that names the `solver`.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(function)
        def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            if _solves_here:
                return function(*arguments, **keywords)
            progress = cast(Callable[..., None] | None, keywords.pop("progress", None))
            # Pickle sends a function by its name, which is this wrapper's. In the helper it takes the branch above.
            call = _Call(wrapper, arguments, dict(keywords), with_progress=progress is not None)
            return _call_in_helper(solver, call, progress)

        return wrapper

    return decorate


def solve_here() -> None:
    """Make this process call the solvers itself. A process whose own parent reports its death needs no helper."""
    global _solves_here
    _solves_here = True


def start_early(with_momwire: bool) -> None:
    """Start the helper now, so that it loads the solvers while the caller loads its own libraries."""
    global _helper
    if _solves_here or _helper:
        return
    modules = ["nec_models.solvers.pynec"]
    if with_momwire:
        modules.append("momwire")
    _helper = _Helper(modules)


@atexit.register
def stop_helper() -> None:
    """End the helper process, if there is one. The next call of a solver starts another."""
    global _helper
    if _helper:
        _helper.stop()
    _helper = None


# The helper's side


def serve() -> None:
    """Answer calls until the parent closes the pipe. This is the helper's main function."""
    solve_here()
    calls = sys.stdin.buffer
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a solver prints must not land among the replies.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    class WarningsToParent(logging.Handler):
        """A log handler that passes each warning on to the parent."""

        def emit(self, record: logging.LogRecord) -> None:
            _send(replies, _Reply("warning", record.getMessage()))

    def report_progress(*counts: int) -> None:
        _send(replies, _Reply("progress", counts))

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


# The parent's side


class _Helper:
    """One helper process as its parent sees it, which starts by importing the `modules`.

    Its streams have no buffers, and so no locks for a fork to inherit.
    """

    def __init__(self, modules: Sequence[str] = ()) -> None:
        self._printed = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  It lives as long as the process.
        import_path = [str(Path(folder).absolute()) for folder in sys.path]
        self._process = _start_python(["-P", "-c", _HELPER_PROGRAM, *import_path], subprocess.PIPE, self._printed)
        self._watcher = _start_python(["-I", "-S", "-c", _WATCHER_PROGRAM, str(self._process.pid)])
        self._calls = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._is_ready = False
        with suppress(OSError):  # A dead helper shows in `answer`.
            _send(self._calls, modules)

    @property
    def is_alive(self) -> bool:
        """Whether the helper process is still running."""
        return self._process.poll() is None

    def answer(self, call: _Call, progress: Callable[..., None] | None) -> _Reply | None:
        """Send a call, and return its result or its error, or None if the helper died.

        Warnings are logged as they come, and progress reports go to `progress`.
        """
        if not self._is_ready:
            self._is_ready = any(line.endswith(_READY) for line in self._replies)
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
        """Return the signal or status with which the helper ended, and the last line that it printed."""
        status = self._process.wait()
        ending = f"signal {-status}" if status < 0 else f"status {status}"
        self._printed.seek(0)
        lines = self._printed.read().decode(errors="replace").strip().splitlines()
        return f"{ending}: {lines[-1].strip()[:120]}" if lines else ending

    def stop(self) -> None:
        """End the helper and its watcher, and close the pipes to them."""
        for process in (self._watcher, self._process):
            process.kill()
            process.wait()
        self.close_pipes()

    def close_pipes(self) -> None:
        """Close this process's ends of the pipes. After a fork, the helper goes on serving the one that started it."""
        for stream in (self._calls, self._replies, self._printed, cast(IO[bytes], self._watcher.stdin)):
            with suppress(OSError):
                stream.close()
        for process in (self._watcher, self._process):
            process.poll()  # A fork learns so that they are not its children, and does not warn that they still run.


def _start_python(
    arguments: list[str], output: int = subprocess.DEVNULL, errors: int | IO[bytes] = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """Start another Python interpreter with a pipe to its standard input.

    It runs in the interpreter's own folder, since on Windows it would keep the caller's from being removed.
    """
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


def _call_in_helper(solver: str, call: _Call, progress: Callable[..., None] | None) -> Any:
    """Return the result of a call in the helper, which is started if need be, or raise the call's error here."""
    global _helper
    with _lock:
        if _helper and not _helper.is_alive:
            stop_helper()
        if not _helper:
            _helper = _Helper()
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


def _forget_helper() -> None:
    """Leave the helper to the process that started it, after a fork.

    The fork needs a helper of its own, and a new lock, since the thread that held the old one is not copied.
    """
    global _helper, _lock
    if _helper:
        _helper.close_pipes()
    _helper = None
    _lock = threading.RLock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_helper)


# Messages, in both directions


def _send(stream: IO[bytes], message: object) -> None:
    """Write one pickled message behind its length. A stream without a buffer may take only a part at a time."""
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    unsent = memoryview(len(content).to_bytes(_LENGTH_BYTES) + content)
    while unsent:
        written = stream.write(unsent)
        unsent = unsent[written:]


def _receive(stream: IO[bytes]) -> Any:
    """Return the next message, or raise `EOFError` if the other side has gone."""
    length = int.from_bytes(_read_exactly(stream, _LENGTH_BYTES))
    return pickle.loads(_read_exactly(stream, length))


def _read_exactly(stream: IO[bytes], count: int) -> bytearray:
    """Return the next `count` bytes, or raise `EOFError` if the stream ends before them."""
    content = bytearray()
    while len(content) < count:
        piece = stream.read(min(count - len(content), _MOST_BYTES_AT_ONCE))
        if not piece:
            raise EOFError
        content += piece
    return content
