"""What a command gives back: standard output, standard error and its exit status.

Writing works whatever symbols a stream can show, and whether or not anyone still reads it. `reports.launch` imports
this module before it can catch Ctrl-C, so it must import nothing slow.
"""

import codecs
import errno
import os
import sys
import unicodedata
from typing import TextIO

from nec_models.errors import InputError

# The exit statuses.
STATUS_BY_VERDICT = {"pass": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERRUPTED = 130
STATUSES_WORST_FIRST = (
    BAD_INPUT,
    STATUS_BY_VERDICT["fail"],
    STATUS_BY_VERDICT["inconclusive"],
    STATUS_BY_VERDICT["pass"],
)

SPELL_OUT = "darkspot.spell_out"  # The name of an error handler for encodings that lack our symbols.
_SPELLINGS = {"λ": "wl", "Ω": "ohm", "ρ": "rho", "ε": "eps", "µ": "u", "°": " deg", "²": "^2", "∞": "inf"}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "≪": "<<", "±": "+/-", "−": "-", "–": "-", "×": "x", "…": "...", "\u00a0": " "}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the characters that an encoding lacks, and the position at which encoding goes on."""
    assert isinstance(error, UnicodeEncodeError)
    spellings = []
    for character in error.object[error.start : error.end]:
        unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        spellings.append(_SPELLINGS.get(character) or unaccented or "?")
    return "".join(spellings), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str, stream: TextIO) -> str:
    """Return the text with every symbol that the stream's encoding lacks spelled out."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def say(text: str, *, err: bool = False, end: str = "\n") -> None:
    """Write one or more lines to standard output, or with `err` to standard error.

    If the reader has gone, as `head` does in a pipe, the command goes on to its true exit status.
    """
    stream = sys.stderr if err else sys.stdout
    try:
        print(printable(text, stream), file=stream, end=end, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        has_reader_gone = error.errno in (errno.EPIPE, errno.EINVAL)  # The second is a closed pipe on Windows.
        if not err and not has_reader_gone:
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def complain(message: str, level: str = "error") -> None:
    """Write a message to standard error, on one line after its `level`: "error", "warning" or "note"."""
    say(f"{level}: {' '.join(message.splitlines())}", err=True)
