"""The files that users name on the command line.

Users' files, each compared or refused, so that one bad file does not stop the rest.

Write a file that the user named, without losing what somebody else had put there.
"""

import itertools
import logging
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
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


class Case(NamedTuple):
    file: Path | None  # None for flags alone.
    result: Result | InputError


def compare_file(file: Path | None, keys: Mapping[str, object], model: str | None, z0: float) -> Result:
    scenario = read_subject(file, keys)
    with naming(file):
        return compare(scenario, model, z0=z0)


def compare_files(files: Sequence[Path], keys: Mapping[str, object], model: str | None, z0: float) -> Iterator[Case]:
    for file in [*files] if files else (None,):
        try:
            yield Case(file, compare_file(file, keys, model, z0))
        except InputError as error:
            yield Case(file, error)


@contextmanager
def naming(file: Path | None) -> Iterator[None]:
    """Put the file's name before what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None


def base_scenario(file: Path | None, keys: Mapping[str, object], spans: Mapping[str, str]) -> Subject:
    """Of a command whose results are files. What was understood of a deck goes to standard error.

    A required key that is varied need not be given too: the first end of its range that is valid serves.
    """
    ends = {key: span.split(":")[:2] for key, span in spans.items() if key in REQUIRED}
    refusals = []
    for values in product(*ends.values()):
        try:
            scenario = read_subject(file, keys, fallback=dict(zip(ends, values, strict=True)))
        except InputError as error:
            refusals.append(error)
            continue
        for sentence in scenario.understood:
            say(textwrap.fill(sentence, 100), err=True)
        return scenario
    raise refusals[0]


# In a comment of a deck, Touchstone or TOML file, in a PDF's keywords, or as the heading of a table of currents.
_OURS = re.compile(
    rb"(?im)^(CM|!|#) .*written\s+(CM )?by\s+(CM )?darkspot"
    rb"|/Keywords ?\(written by darkspot\)"
    rb"|\Aname,model,wire,z_m,current_re_a,"
)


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
