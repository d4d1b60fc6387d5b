"""Read users' text in whatever encoding it was saved, and write files so that a failure loses nothing."""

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

MAX_BYTES = 2_000_000
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    text: str
    is_guess: bool  # It was no Unicode, so any letter beyond ASCII may be wrong.


def read_text(path: Path) -> str:
    return decode_file(path).text


def decode_file(path: Path) -> Decoded:
    """UTF-8, UTF-16 or UTF-32, with or without a mark; anything else is taken as Windows-1252."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("not a file; name a .toml scenario or a .nec deck")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // 10**6} MB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:200]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, is_guess = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        text, is_guess = data.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace"), True
    return Decoded(text.lstrip("\ufeff").partition("\x1a")[0].rstrip("\0"), is_guess)


def read_beginning(path: Path) -> str:
    """Enough of any file, byte for character, to tell what kind it is; nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(20_000).decode("latin-1")
    return ""


def check_writable(path: Path, *, folder: bool = False) -> None:
    """Refuse, before any work is done, an output that could not be written."""
    if path.exists() and path.is_dir() != folder:
        raise InputError(f"{path} is {'not ' if folder else ''}a folder; choose another name")
    _refuse_if_read_only(path)
    home = path.absolute() if folder else path.absolute().parent
    nearest = next(place for place in (home, *home.parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot write {path}: {nearest} is not a writable folder; choose another place")


def check_report_outputs(pdf: Path, figures: Path | None) -> None:
    if pdf.suffix.lower() != ".pdf":
        raise InputError(f"output = {str(pdf)!r}: end the name in .pdf")
    check_writable(pdf)
    if figures:
        check_writable(figures, folder=True)


def write_atomically(path: Path, content: str | bytes | Iterator[str], keep_as: Path | None = None) -> None:
    """Write beside `path`, then rename, so that it holds either the old content or all of the new.

    The old file is first copied to `keep_as`, if that is given.
    """
    _refuse_if_read_only(path)
    target = path.resolve()
    temporary = target.with_name(f".darkspot-{secrets.token_hex(4)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                for piece in [content] if isinstance(content, str | bytes) else content:
                    file.write(piece.encode() if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
            if keep_as:
                shutil.copy2(target, keep_as)
            _replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def needing_room(path: Path) -> Iterator[None]:
    """Name the place if its disk fills up."""
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL:
            raise
        raise _cannot_write(path, error) from None


def _refuse_if_read_only(path: Path) -> None:
    """Renaming over such a file would succeed, and so would any write by an administrator."""
    if path.is_file() and not (path.stat().st_mode & _ANY_WRITE and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only, and was left as it is; choose another name, or make it writable")


def _replace(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner does for a moment."""
    for pause in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _cannot_write(path: Path, error: OSError) -> InputError:
    remedy = ""
    if isinstance(error, PermissionError):
        remedy = "; close it if another program has it open"
    elif error.errno in _FULL:
        remedy = "; free some space there, or write to another disk"
    return InputError(f"cannot write {path}: {error.strerror}{remedy}")


def text_cell(text: str) -> str:
    """Text for a CSV cell, with the apostrophe that stops a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
