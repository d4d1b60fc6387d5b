"""Users' files, each compared or refused, so that one bad file does not stop the rest."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from comparisons.errors import InputError
from comparisons.inputs.loading import load_with_fallback

if TYPE_CHECKING:
    from comparisons import Comparison


class Case(NamedTuple):
    file: Path | None  # None for flags alone.
    result: "Comparison | InputError"


def compare_each(files: Sequence[Path], keys: Mapping[str, object], model: str) -> Iterator[Case]:
    for file in [*files] if files else (None,):
        try:
            yield Case(file, _compared(file, keys, model))
        except InputError as error:
            yield Case(file, error)


def _compared(file: Path | None, keys: Mapping[str, object], model: str) -> "Comparison":
    scenario = load_with_fallback(file, keys, {})
    from comparisons import compare  # Only now, so that bad input is refused before SciPy loads.

    try:
        return compare(scenario, model)
    except InputError as error:
        raise InputError(f"{file}: {error}" if file else str(error)) from None
