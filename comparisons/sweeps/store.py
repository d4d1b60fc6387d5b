"""A sweep's folder, with its inputs in sweep.json and its rows in sweep.csv.

The rows only ever grow, in the order of the points, so a stopped sweep resumes after its last whole point. It may do
so only with the same inputs, and a lock keeps two sweeps from writing to one folder.
"""

import inspect
import json
import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from filelock import FileLock, Timeout

from comparisons.files import check_writable, reporting_full_disk, write_atomically
from comparisons.judging.models import BUILT_IN, is_built_in, model_name, user_function
from comparisons.pairs.diagnosis import LADDER
from comparisons.sweeps.plan import FORMAT_VERSION, SweepAxis, SweepPlan, digest, is_text
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

ROWS_FILE = "sweep.csv"
INPUTS_FILE = "sweep.json"


def as_begun(folder: Path, plan: SweepPlan) -> SweepPlan:
    """Return the plan with only the columns and the built-in models that the sweep in this folder began with."""
    with suppress(OSError), (folder / ROWS_FILE).open("rb") as file:
        columns = file.readline().decode(errors="replace").rstrip("\n").split(",")
        plan = replace(plan, left_out=frozenset(plan.later_columns() - set(columns)))
    with suppress(OSError, ValueError, TypeError, KeyError):  # `_store_or_check_inputs` says what is wrong.
        stored_models = json.loads((folder / INPUTS_FILE).read_bytes())["model"]["names"]
        optional = set(BUILT_IN) - {*LADDER, model_name(plan.model)}
        left_out = tuple(name for name in plan.models if name in optional and name not in stored_models)
        kept = tuple(name for name in plan.models if name not in left_out)
        plan = replace(plan, models=kept, models_left_out=left_out)
    return plan


@contextmanager
def open_rows(folder: Path, plan: SweepPlan) -> Iterator[tuple[BinaryIO, int]]:
    """Lock a sweep's folder, and yield the file to append rows to, with the number of points that it holds already."""
    check_writable(folder, folder=True)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / ROWS_FILE
    try:
        with reporting_full_disk(path), FileLock(folder / ".lock", timeout=0):
            _store_or_check_inputs(folder, plan)
            if not path.exists():
                write_atomically(path, _header(plan))
            with path.open("r+b") as file:
                yield file, _keep_whole_points(file, plan, path)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}; wait for it, or choose another folder") from None


def read_rows(
    folder: Path, columns: Sequence[str] | None = None, keep: Callable[[int], bool] | None = None
) -> "pd.DataFrame":
    """Return a folder's rows, with all their columns or only these. `keep` chooses rows by their number, from 0."""
    import pandas as pd

    columns = columns or list(pd.read_csv(folder / ROWS_FILE, nrows=0).columns)
    types: dict[Hashable, Any] = {column: "str" if is_text(column) else "float" for column in columns}
    types |= {column: "int" for column in ("point", "format_version") if column in columns}
    return pd.read_csv(
        folder / ROWS_FILE,
        usecols=list(columns),
        dtype=types,
        keep_default_na=False,
        na_values={column: [""] for column in columns if not is_text(column)},
        skiprows=(lambda line: line > 0 and not keep(line - 1)) if keep else None,  # Line 0 is the header.
    )


def _header(plan: SweepPlan) -> bytes:
    return (",".join(plan.columns) + "\n").encode()


def _keep_whole_points(file: BinaryIO, plan: SweepPlan, path: Path) -> int:
    """Cut off what a killed run left of its last point, and return the number of whole points.

    Anything else that is amiss is the user's edit. The file then stays as it is, and is refused.
    """
    edited = InputError(f"{path} was changed since the sweep wrote it; choose another folder")
    if file.readline() != _header(plan):
        raise edited
    models = plan.models
    whole_points = 0
    end_of_whole_points = file.tell()
    for row_number, line in enumerate(iter(file.readline, b"")):
        point, model_index = divmod(row_number, len(models))
        if not line.endswith(b"\n"):
            break
        if point >= plan.size or not line.startswith(f"{point},{models[model_index]},".encode()):
            raise edited
        if model_index == len(models) - 1:
            whole_points = point + 1
            end_of_whole_points = file.tell()
    file.seek(end_of_whole_points)
    file.truncate()
    return whole_points


def _store_or_check_inputs(folder: Path, plan: SweepPlan) -> None:
    """Write sweep.json in a new folder, or raise `InputError` unless the one that is there has the plan's inputs."""
    planned = _inputs(plan)
    path = folder / INPUTS_FILE
    if not path.exists():
        if (folder / ROWS_FILE).exists():
            raise InputError(
                f"{folder / ROWS_FILE} is there without {INPUTS_FILE}, so its inputs are unknown; choose another folder"
            )
        write_atomically(path, json.dumps(planned, indent=1, ensure_ascii=False) + "\n")
        return
    try:
        stored = _migrated(dict(json.loads(path.read_bytes())))
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged; choose another folder") from None
    differing = [key for key in planned | stored if not _is_same(stored.get(key), planned.get(key))]
    if differing:
        raise InputError(f"{folder} holds a sweep of other inputs (its {differing[0]} differs); choose another folder")


def _inputs(plan: SweepPlan) -> dict[str, object]:
    """Return the content of sweep.json."""
    inputs: dict[str, object] = {"format_version": FORMAT_VERSION, **plan.identity()}
    if plan.deck_file:
        inputs["deck"] = {"sha256": digest(plan.deck_file.text), "symbols": dict(plan.deck_file.symbols)}
    inputs["range"] = [_axis_entry(axis) for axis in plan.axes]
    inputs["model"] = {"names": list(plan.models), "sha256": _model_digest(plan)}
    return inputs


def _axis_entry(axis: SweepAxis) -> dict[str, object]:
    """Return an axis as sweep.json holds it: with its ends, and a digest in place of all its values."""
    return {
        "key": axis.key,
        "count": len(axis.values),
        "from": str(axis.values[0]),
        "to": str(axis.values[-1]),
        "sha256": digest(" ".join(f"{value:.12g}" for value in axis.values)),
    }


def _model_digest(plan: SweepPlan) -> str | None:
    """Return a digest of a user's model's source, so that an edited model does not finish the old one's sweep.

    For a model named by text it covers the whole file. For a function it covers the function's source and the numbers
    that it takes from outside. There is none for a built-in model, or if the source cannot be found.
    """
    if is_built_in(plan.model):
        return None
    function = user_function(plan.model)
    try:
        if isinstance(plan.model, str):
            return digest(Path(inspect.getfile(function)).read_text("utf-8", "replace"))
        closure = inspect.getclosurevars(function)
        outer_variables = {**closure.globals, **closure.nonlocals}
        numbers = {name: value for name, value in outer_variables.items() if isinstance(value, complex | float | int)}
        return digest(inspect.getsource(function) + repr(sorted(numbers.items())))
    except (OSError, TypeError):
        return None


def _migrated(inputs: dict[str, Any]) -> dict[str, Any]:
    """Bring stored inputs to the present form, in place, and return them.

    Up to release 1.2, a deck's loads at a feed were stored as text::

        _FeedLoad(loads=(Load(kind=4, values=(50.0, 0.0, 0.0)),), index=1.0)
    """
    for key, stored in inputs.get("dependent_keys", {}).items():
        if not isinstance(stored, str):
            continue
        feed_load = re.fullmatch(r"_FeedLoad\(loads=(.*), index=(.*)\)", stored)
        if feed_load:
            loads_text, index_text = feed_load.groups()
            loads = re.findall(r"Load\(kind=(\d), values=\((.*?)\)\)", loads_text)
            cards = [[int(kind), *map(float, values.split(","))] for kind, values in loads]
            inputs["dependent_keys"][key] = {"load_cards": cards, "refractive_index": float(index_text)}
    return inputs


def _is_same(stored: object, planned: object) -> bool:
    """Return whether two JSON values are equal but for last digits, which releases and machines round differently."""
    if isinstance(stored, dict) and isinstance(planned, dict):
        return stored.keys() == planned.keys() and all(_is_same(stored[key], planned[key]) for key in planned)
    if isinstance(stored, list) and isinstance(planned, list):
        return len(stored) == len(planned) and all(map(_is_same, stored, planned))
    if isinstance(stored, float) and isinstance(planned, float):
        return math.isclose(stored, planned, rel_tol=1e-9)
    return stored == planned
