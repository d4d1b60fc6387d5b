"""A sweep's folder: its inputs in sweep.json, and its rows in sweep.csv, which only ever grows in order."""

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

from comparisons.files import check_writable, needing_room, write_atomically
from comparisons.judging.models import BUILT_IN, is_built_in, model_name, user_function
from comparisons.pairs.diagnosis import LADDER
from comparisons.sweeps.plan import FORMAT_VERSION, SweepPlan, digest, is_text
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

ROWS, INPUTS = "sweep.csv", "sweep.json"


@contextmanager
def open_rows(folder: Path, plan: SweepPlan) -> Iterator[tuple[BinaryIO, int]]:
    """The file to append rows to, and the number of points that it already holds."""
    check_writable(folder, folder=True)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with needing_room(folder / ROWS), FileLock(folder / ".lock", timeout=0):
            _claim(folder, plan)
            if not (folder / ROWS).exists():
                write_atomically(folder / ROWS, _header(plan))
            with (folder / ROWS).open("r+b") as file:
                yield file, _keep_whole_points(file, plan, folder / ROWS)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}; wait for it, or choose another folder") from None


def as_begun(folder: Path, plan: SweepPlan) -> SweepPlan:
    """A sweep goes on with the columns and the built-in models that its folder began with."""
    with suppress(OSError), (folder / ROWS).open("rb") as file:
        columns = file.readline().decode(errors="replace").rstrip("\n").split(",")
        plan = replace(plan, left_out=frozenset(plan.later_columns() - set(columns)))
    with suppress(OSError, ValueError, TypeError, KeyError):  # `_claim` says what is wrong with it.
        begun = json.loads((folder / INPUTS).read_bytes())["model"]["names"]
        optional = set(BUILT_IN) - {*LADDER, model_name(plan.model)}
        later = tuple(name for name in plan.models if name in optional and name not in begun)
        plan = replace(plan, models=tuple(name for name in plan.models if name not in later), models_left_out=later)
    return plan


def read_rows(
    folder: Path, columns: Sequence[str] | None = None, keep: Callable[[int], bool] | None = None
) -> "pd.DataFrame":
    """`keep` chooses rows by their number, from 0."""
    import pandas as pd

    columns = columns or list(pd.read_csv(folder / ROWS, nrows=0).columns)
    types: dict[Hashable, Any] = {column: "str" if is_text(column) else "float" for column in columns}
    types |= {column: "int" for column in ("point", "format_version") if column in columns}
    return pd.read_csv(
        folder / ROWS,
        usecols=list(columns),
        dtype=types,
        keep_default_na=False,
        na_values={column: [""] for column in columns if not is_text(column)},
        skiprows=(lambda line: line > 0 and not keep(line - 1)) if keep else None,
    )


def _claim(folder: Path, plan: SweepPlan) -> None:
    wanted = _inputs(plan)
    if not (folder / INPUTS).exists():
        if (folder / ROWS).exists():
            raise InputError(
                f"{folder / ROWS} is there without {INPUTS}, so its inputs are unknown; choose another folder"
            )
        write_atomically(folder / INPUTS, json.dumps(wanted, indent=1, ensure_ascii=False) + "\n")
        return
    try:
        found = _migrated(dict(json.loads((folder / INPUTS).read_bytes())))
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{folder / INPUTS} is damaged; choose another folder") from None
    if differing := [key for key in wanted | found if not _same(found.get(key), wanted.get(key))]:
        raise InputError(f"{folder} holds a sweep of other inputs (its {differing[0]} differs); choose another folder")


def _migrated(inputs: dict[str, Any]) -> dict[str, Any]:
    """Up to release 1.2, a deck's loads at a feed were stored as text:

    _FeedLoad(loads=(Load(kind=4, values=(50.0, 0.0, 0.0)),), index=1.0)
    """
    for key, stored in inputs.get("dependent_keys", {}).items():
        if isinstance(stored, str) and (whole := re.fullmatch(r"_FeedLoad\(loads=(.*), index=(.*)\)", stored)):
            loads = re.findall(r"Load\(kind=(\d), values=\((.*?)\)\)", whole[1])
            cards = [[int(kind), *map(float, values.split(","))] for kind, values in loads]
            inputs["dependent_keys"][key] = {"load_cards": cards, "refractive_index": float(whole[2])}
    return inputs


def _same(stored: object, wanted: object) -> bool:
    """But for the last digits of numbers, which another release or machine may round differently."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        return stored.keys() == wanted.keys() and all(_same(stored[key], wanted[key]) for key in wanted)
    if isinstance(stored, list) and isinstance(wanted, list):
        return len(stored) == len(wanted) and all(map(_same, stored, wanted))
    if isinstance(stored, float) and isinstance(wanted, float):
        return math.isclose(stored, wanted, rel_tol=1e-9)
    return stored == wanted


def _inputs(plan: SweepPlan) -> dict[str, object]:
    file = plan.deck_file
    return {
        "format_version": FORMAT_VERSION,
        **plan.identity(),
        **({"deck": {"sha256": digest(file.text), "symbols": dict(file.symbols)}} if file else {}),
        "range": [
            {"key": axis.key, "count": len(axis.values), "from": str(axis.values[0]), "to": str(axis.values[-1])}
            | {"sha256": digest(" ".join(f"{value:.12g}" for value in axis.values))}
            for axis in plan.axes
        ],
        "model": {"names": list(plan.models), "sha256": _model_digest(plan)},
    }


def _header(plan: SweepPlan) -> bytes:
    return (",".join(plan.columns) + "\n").encode()


def _model_digest(plan: SweepPlan) -> str | None:
    """Of a user's model's source, so that an edited model does not finish the old one's sweep."""
    if is_built_in(plan.model):
        return None
    function = user_function(plan.model)
    try:
        if isinstance(plan.model, str):
            return digest(Path(inspect.getfile(function)).read_text("utf-8", "replace"))
        closure = inspect.getclosurevars(function)
        constants = {
            n: v for n, v in {**closure.globals, **closure.nonlocals}.items() if isinstance(v, complex | float | int)
        }
        return digest(inspect.getsource(function) + repr(sorted(constants.items())))
    except (OSError, TypeError):
        return None


def _keep_whole_points(file: BinaryIO, plan: SweepPlan, path: Path) -> int:
    """Cut off what a kill left of the last point. Anything else amiss is the user's edit, and stays."""
    edited = InputError(f"{path} was changed since the sweep wrote it; choose another folder")
    if file.readline() != _header(plan):
        raise edited
    models, points, end = plan.models, 0, file.tell()
    for number, line in enumerate(iter(file.readline, b"")):
        point, model = divmod(number, len(models))
        if not line.endswith(b"\n"):
            break
        if point >= plan.size or not line.startswith(f"{point},{models[model]},".encode()):
            raise edited
        if model == len(models) - 1:
            points, end = point + 1, file.tell()
    file.seek(end)
    file.truncate()
    return points
