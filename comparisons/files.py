"""Reading users' text files in whatever encoding they were saved, and writing files so that a failure loses nothing.

A failure that the user can mend is raised as an `InputError` that names the remedy. The commands import this module
before they start, so it must import nothing slow.
"""

import codecs
import errno
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from nec_models.errors import InputError

MAX_BYTES = 2_000_000  # Of a text file that is read.
_NO_SPACE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # A full disk, a quota used up, and a file too large.
_RETRY_PAUSES = (0.05, 0.2, 0.5)  # Seconds between attempts to replace a file that another program has open.
_WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    """A file's text, and whether its encoding had to be guessed."""

    text: str
    is_guess: bool  # Whether the file was not valid Unicode, so that any letter beyond ASCII may be wrong.


def read_text(path: Path) -> str:
    """Return a user's file as text, in whatever encoding it was saved."""
    return decode_file(path).text


def decode_file(path: Path) -> Decoded:
    """Read a file as UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; or else as Windows-1252."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("not a file; name a .toml scenario or a .nec deck")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // 10**6} MB")
    encoding = _wide_encoding(data)
    is_guess = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
        is_guess = True
    # Drop the byte-order mark, all from the Ctrl-Z with which DOS ends a file, and any padding of zeros.
    text, _, _ = text.lstrip("\ufeff").partition("\x1a")
    return Decoded(text.rstrip("\0"), is_guess)


def _wide_encoding(data: bytes) -> str:
    """Return the name of the UTF-16 or UTF-32 encoding that a file's bytes are in, or "" if they are in neither."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII letter.
    head = data[:200]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return ""


def read_beginning(path: Path) -> str:
    """Return enough of any file to tell what kind it is, with one character for each byte.

    The text is empty if the file cannot be read.
    """
    with suppress(OSError), path.open("rb") as file:
        return file.read(20_000).decode("latin-1")
    return ""


def check_writable(path: Path, *, folder: bool = False) -> None:
    """Refuse, before any work is done, an output file or `folder` that could not be written."""
    if path.exists() and path.is_dir() != folder:
        raise InputError(f"{path} is {'not ' if folder else ''}a folder; choose another name")
    _refuse_if_read_only(path)
    destination = path.absolute() if folder else path.absolute().parent
    nearest = next(ancestor for ancestor in (destination, *destination.parents) if ancestor.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot write {path}: {nearest} is not a writable folder; choose another place")


def check_report_outputs(pdf: Path, figures: Path | None) -> None:
    """Refuse, before any work is done, a report's PDF or its folder of figures if either could not be written."""
    if pdf.suffix.lower() != ".pdf":
        raise InputError(f"output = {str(pdf)!r}: end the name in .pdf")
    check_writable(pdf)
    if figures:
        check_writable(figures, folder=True)


def write_atomically(path: Path, content: str | bytes | Iterator[str], keep_as: Path | None = None) -> None:
    """Write a file so that it holds either its old content or all of the new.

    The content goes to a temporary file beside `path`, which is then renamed. Text is written as UTF-8. The old file is
    first copied to `keep_as`, if that is given.
    """
    _refuse_if_read_only(path)
    pieces = [content] if isinstance(content, str | bytes) else content
    target = path.resolve()
    temporary = target.with_name(f".darkspot-{secrets.token_hex(4)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                for piece in pieces:
                    file.write(piece.encode() if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
            if keep_as:
                shutil.copy2(target, keep_as)
            _replace_with_retries(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def reporting_full_disk(path: Path) -> Iterator[None]:
    """Turn a full disk, within the block, into an `InputError` that names `path`."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_SPACE_ERRORS:
            raise
        raise _cannot_write(path, error) from None


def _refuse_if_read_only(path: Path) -> None:
    """Refuse a file that is marked read-only.

    The system would not: renaming over such a file succeeds, and so does any write by an administrator.
    """
    if path.is_file() and not (path.stat().st_mode & _WRITE_PERMISSIONS and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only, and was left as it is; choose another name, or make it writable")


def _replace_with_retries(source: Path, target: Path) -> None:
    """Rename `source` to `target`, and try again a few times if that is refused.

    Windows refuses while any program has either file open, as a virus scanner does for a moment.
    """
    for pause in _RETRY_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _cannot_write(path: Path, error: OSError) -> InputError:
    """Return the error for a write that failed, with a remedy if one is known."""
    remedy = ""
    if isinstance(error, PermissionError):
        remedy = "; close it if another program has it open"
    elif error.errno in _NO_SPACE_ERRORS:
        remedy = "; free some space there, or write to another disk"
    return InputError(f"cannot write {path}: {error.strerror}{remedy}")


def text_cell(text: str) -> str:
    """Return text for a CSV cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
