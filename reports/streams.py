"""What a command gives back: standard output, standard error and its exit status.

The command's exit statuses.

Write to standard output and error, whatever they can show, and whether or not anyone still reads them.
"""

import codecs
import errno
import os
import sys
import unicodedata
from typing import TextIO

from nec_models.errors import InputError

BY_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERRUPTED = 130
WORST_FIRST = (BAD_INPUT, 1, 3, 0)


SPELL_OUT = "darkspot.spell_out"  # An error handler for encodings that lack our symbols.
_SPELLINGS = {"λ": "wl", "Ω": "ohm", "ρ": "rho", "ε": "eps", "µ": "u", "°": " deg", "²": "^2", "∞": "inf"}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≪": "<<", "±": "+/-", "−": "-", "–": "-", "×": "x", "…": "...", "\u00a0": " "}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    plain = (unicodedata.normalize("NFKD", each).encode("ascii", "ignore").decode() for each in letters)
    return "".join(_SPELLINGS.get(each) or bare or "?" for each, bare in zip(letters, plain, strict=True)), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str, stream: TextIO) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def say(text: str, *, err: bool = False, end: str = "\n") -> None:
    """One or more lines. If the reader has gone, as `head` does, the command goes on to its true exit status."""
    stream = sys.stderr if err else sys.stdout
    try:
        print(printable(text, stream), file=stream, end=end, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not err and error.errno not in (errno.EPIPE, errno.EINVAL):  # The second is a closed pipe on Windows.
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def complain(message: str, level: str = "error") -> None:
    say(f"{level}: {' '.join(message.splitlines())}", err=True)
