"""Read users' text in whatever encoding it was saved, and write files so that a failure loses nothing."""

import codecs
import os
import secrets
from contextlib import suppress
from pathlib import Path

from comparisons.errors import InputError

MAX_BYTES = 2_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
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
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
    return text.lstrip("\ufeff").partition("\x1a")[0].rstrip("\0")


def read_beginning(path: Path) -> str:
    """Enough of any file, byte for character, to tell what kind it is; nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(20_000).decode("latin-1")
    return ""


def check_writable(path: Path, *, folder: bool = False) -> None:
    """Refuse, before any work is done, an output that could not be written."""
    if path.exists() and path.is_dir() != folder:
        raise InputError(f"{path} is {'not ' if folder else ''}a folder; choose another name")
    nearest = next(place for place in [path.absolute(), *path.absolute().parents][not folder :] if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot write {path}: {nearest} is not a writable folder; choose another place")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside `path`, then rename, so that it holds either the old content or all of the new."""
    target = path.resolve()
    temporary = target.with_name(f".darkspot-{secrets.token_hex(4)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def text_cell(text: str) -> str:
    """Text for a CSV cell, with the apostrophe that stops a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
