"""The files that users name: reading and comparing their inputs, and writing their outputs.

Each input is compared or refused by itself, so that one bad file does not stop the rest. An output never destroys
what somebody else had put there. Throughout, `keys` are the scenario keys that were given as flags, which override the
file's, and `z0` is the feed line's impedance in ohms.
"""

import itertools
import logging
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from comparisons.comparing import compare
from comparisons.files import check_writable, write_atomically
from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.keys import REQUIRED
from comparisons.inputs.loading import read_subject
from comparisons.results.result import Result
from nec_models.errors import InputError
from reports.streams import say

# What shows that darkspot wrote a file: a comment in a deck, a Touchstone or a TOML file, a PDF's keywords, or the
# heading of a table of currents.
_WRITTEN_BY_DARKSPOT = re.compile(
    rb"(?im)^(CM|!|#) .*written\s+(CM )?by\s+(CM )?darkspot"
    rb"|/Keywords ?\(written by darkspot\)"
    rb"|\Aname,model,wire,z_m,current_re_a,"
)


class ComparedFile(NamedTuple):
    """One input, with its result or the error for which it was refused."""

    file: Path | None  # None for flags alone.
    result: Result | InputError


@contextmanager
def naming(file: Path | None) -> Iterator[None]:
    """Put the file's name before the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None


def compare_file(file: Path | None, keys: Mapping[str, object], model: str | None, z0: float) -> Result:
    """Read one file, or with None the `keys` alone, and compare it with converged NEC."""
    scenario = read_subject(file, keys)
    with naming(file):
        return compare(scenario, model, z0=z0)


def compare_files(
    files: Sequence[Path], keys: Mapping[str, object], model: str | None, z0: float
) -> Iterator[ComparedFile]:
    """Compare each file in turn, or with no file the `keys` alone, and yield its result or its refusal."""
    sources: Sequence[Path | None] = files or [None]
    for file in sources:
        try:
            yield ComparedFile(file, compare_file(file, keys, model, z0))
        except InputError as error:
            yield ComparedFile(file, error)


def base_scenario(file: Path | None, keys: Mapping[str, object], spans: Mapping[str, str]) -> Subject:
    """Read the scenario of a command whose results are files, and whose `spans` vary some keys.

    A required key that is varied need not be given too: the first end of its range that is valid serves. What was
    understood of a deck goes to standard error.
    """
    range_ends = {key: span.split(":")[:2] for key, span in spans.items() if key in REQUIRED}
    refusals = []
    for values in itertools.product(*range_ends.values()):
        try:
            scenario = read_subject(file, keys, fallback=dict(zip(range_ends, values, strict=True)))
        except InputError as error:
            refusals.append(error)
            continue
        for sentence in scenario.understood:
            say(textwrap.fill(sentence, 100), err=True)
        return scenario
    raise refusals[0]


def write_output(path: Path, content: str | bytes) -> None:
    """Write a file that the user named. One of that name which darkspot did not write is kept beside it as a .bak."""
    check_writable(path)
    old_content = path.read_bytes() if path.is_file() else b""
    if old_content and not _WRITTEN_BY_DARKSPOT.search(old_content):
        endings = itertools.chain([".bak"], (f".{number}.bak" for number in itertools.count(2)))
        backups = (path.with_name(path.name + ending) for ending in endings)
        backup = next(name for name in backups if not name.exists())
        write_atomically(path, content, keep_as=backup)
        logging.getLogger("darkspot").warning("note: darkspot did not write %s, so it is kept as %s", path, backup)
    else:
        write_atomically(path, content)
