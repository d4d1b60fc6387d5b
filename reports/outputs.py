"""Write a file that the user named, without losing what somebody else had put there."""

import itertools
import logging
import re
from pathlib import Path

from comparisons.files import check_writable, write_atomically
from nec_models.errors import InputError

# In a comment of a deck, Touchstone or TOML file, in a PDF's keywords, or as the heading of a table of currents.
_OURS = re.compile(
    rb"(?im)^(CM|!|#) .*written\s+(CM )?by\s+(CM )?darkspot"
    rb"|/Keywords ?\(written by darkspot\)"
    rb"|\Aname,model,wire,z_m,current_re_a,"
)


def check_report_outputs(pdf: Path, figures: Path | None) -> None:
    if pdf.suffix.lower() != ".pdf":
        raise InputError(f"output = {str(pdf)!r}: end the name in .pdf")
    check_writable(pdf)
    if figures:
        check_writable(figures, folder=True)


def write_output(path: Path, content: str | bytes) -> None:
    """A file of that name which darkspot did not write is kept beside it as a .bak."""
    check_writable(path)
    earlier = path.read_bytes() if path.is_file() else b""
    if earlier and not _OURS.search(earlier):
        endings = itertools.chain([".bak"], (f".{number}.bak" for number in itertools.count(2)))
        backup = next(name for ending in endings if not (name := path.with_name(path.name + ending)).exists())
        write_atomically(path, content, keep_as=backup)
        logging.getLogger("darkspot").warning("note: darkspot did not write %s, so it is kept as %s", path, backup)
    else:
        write_atomically(path, content)
