"""Users' files, each compared or refused, so that one bad file does not stop the rest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from comparisons.comparing import compare
from comparisons.inputs.loading import load_for_model
from nec_models.errors import InputError
from nec_models.solvers.apart import start_early

if TYPE_CHECKING:
    from comparisons import AntennaComparison, Comparison


class Case(NamedTuple):
    file: Path | None  # None for flags alone.
    result: "Comparison | AntennaComparison | InputError"


def compare_file(file: Path | None, keys: Mapping[str, object], model: str | None) -> "Comparison | AntennaComparison":
    start_early(with_momwire=file is not None and file.suffix != ".toml")
    scenario = load_for_model(file, keys, model)
    with naming(file):
        return compare(scenario, model)


def compare_files(files: Sequence[Path], keys: Mapping[str, object], model: str | None) -> Iterator[Case]:
    for file in [*files] if files else (None,):
        try:
            yield Case(file, compare_file(file, keys, model))
        except InputError as error:
            yield Case(file, error)


@contextmanager
def naming(file: Path | None) -> Iterator[None]:
    """Put the file's name before what is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None
