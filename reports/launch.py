"""The command's entry point, which lets Ctrl-C end it with one line at any moment. It imports nothing slow."""

import signal
import sys

from reports.streams import INTERRUPTED


def main() -> int:
    """Load and run the command, and return its exit status."""
    interrupted = False

    def interrupt(_signal: int, _frame: object) -> None:
        nonlocal interrupted
        interrupted = True
        sys.unraisablehook = lambda _: None  # The interrupt may land in a finaliser.
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from reports import cli

        return cli.main()
    except BaseException:  # A library that is still loading can turn the interrupt into any other error.
        if not interrupted:
            raise
        print("error: interrupted", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # What is left is tidying up.
