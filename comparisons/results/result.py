"""The result of a comparison.

How a result shows itself: a few lines of text, and in a notebook a table.

What `compare` gives for any antenna. A pair adds the paper's quantities to it, and a deck its faults.
"""

import copy
import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from comparisons.inputs.antenna_scenario import AS_WRITTEN, Subject
from comparisons.inputs.keys import REFERENCE_OHMS
from comparisons.judging.quantities import QUANTITIES, ConvergedValue, Estimate, Notation, is_residual, label_of
from comparisons.judging.verdicts import Row, both_verdicts, decibels, depth_db, failed_checks, overall
from comparisons.results.solutions import DrivenSolution, MarkedParts, Port
from nec_models import Check
from nec_models.antennas.faults import Fault
from nec_models.antennas.solution import Role
from nec_models.conventions import Complex

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 16


class Displayed:
    """A dataclass that inherits this must say repr=False."""

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        """The scenario's name, the summary, and the main table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        name, summary, table = self._overview()
        return f"{name}\n{summary}\n{table.map(_cell).to_string(max_rows=_MOST_ROWS, index_names=False)}"

    def _repr_html_(self) -> str:
        name, summary, table = self._overview()
        cells = table.map(_cell).to_html(max_rows=_MOST_ROWS, index_names=False, border=0)
        return f'<div class="tex2jax_ignore"><p><b>{html.escape(name)}</b><br>{html.escape(summary)}</p>{cells}</div>'


def _cell(value: object) -> str:
    if isinstance(value, complex) and value.imag == 0:
        value = value.real
    return f"{value:.4g}" if isinstance(value, float | complex) else str(value)


if TYPE_CHECKING:
    import pandas as pd

REFERENCE, CROSS_CHECK = Role.REFERENCE.value, Role.CROSS_CHECK.value


@dataclass(frozen=True)
class CompareOptions:
    """What `compare` was asked beyond the scenario and the model."""

    z0: float = REFERENCE_OHMS
    other_side: "Callable[[], Result | None] | None" = None  # Of a pair's deck, solved when it is first wanted.


class Result(Displayed, ABC):
    """`verdict` and `summary` are about `model`; `rows` and `table` hold every model."""

    scenario: Subject
    model: str
    checks: tuple[Check, ...]  # On the converged solution. If one fails, no error can be judged.
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.
    estimates: Mapping[str, Estimate]  # The converged values, with absolute uncertainties.
    converged: Mapping[str, ConvergedValue]  # The same, with those of R and X too.
    absent: Mapping[str, str]  # Why each built-in model that is not there does not apply.
    asked: CompareOptions

    @property
    @abstractmethod
    def solutions(self) -> Mapping[str, DrivenSolution]:
        """As far as there are such: "as_written", the converged one as "nec", and the second solver's as "momwire"."""

    @property
    @abstractmethod
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss in a deck as written, the gravest first. Each has a `kind`, `wire`, `text` and `remedy`."""

    @property
    @abstractmethod
    def matrices(self) -> Mapping[str, Complex]:
        """Each analytic model's impedance matrix, in ohms."""

    @abstractmethod
    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        """Each solver's solutions, from coarse to fine."""

    @abstractmethod
    def parts(self) -> MarkedParts: ...

    @abstractmethod
    def solver_notes(self) -> list[str]:
        """Which solver gave what, in sentences."""

    @abstractmethod
    def uncertainty_notes(self) -> list[str]:
        """What the uncertainty holds, in sentences."""

    @abstractmethod
    def finding(self) -> str:
        """The summary of this side alone."""

    def subject(self) -> str:
        """What the verdict is on, in words."""
        return "the deck as written" if self.model == AS_WRITTEN else f"the model {self.model}"

    def label(self, quantity: str) -> str:
        """As it stands in a sentence."""
        return self.symbol(quantity)

    def symbol(self, quantity: str) -> str:
        """As it stands in a table."""
        return label_of(quantity)

    @property
    def z0(self) -> float:
        return self.asked.z0

    def in_z0(self, z0: float) -> "Result":
        """The same result, with its SWR in another feed line."""
        result = copy.copy(self)
        object.__setattr__(result, "asked", replace(self.asked, z0=z0))
        return result

    @cached_property
    def counterpart(self) -> "Result | None":
        """For a pair's deck, the result on its other side: the deck as written, or the paper's circuit."""
        return self.asked.other_side() if self.asked.other_side else None

    @property
    def sides(self) -> "list[Result]":
        """Itself and any counterpart, the deck as written first."""
        if not self.counterpart:
            return [self]
        return [self, self.counterpart] if self.model == AS_WRITTEN else [self.counterpart, self]

    @property
    def presented(self) -> "Result":
        """The side whose solutions are shown."""
        return self

    @property
    def best(self) -> DrivenSolution:
        """The converged solution, or failing that the one as written."""
        solutions = self.presented.solutions
        return solutions.get(REFERENCE) or solutions[AS_WRITTEN]

    @property
    def ports(self) -> tuple[Port, ...]:
        return self.best.ports

    @property
    def impedance(self) -> Complex:
        """Of the `ports`: (port, port), ohms."""
        return self.best.impedance

    @property
    def verdicts(self) -> dict[str, str]:
        """Each model's verdict: fail if any deciding quantity fails, pass if all pass, else inconclusive."""
        return {name: overall(rows.values()) for name, rows in self.rows.items()}

    @property
    def verdict(self) -> str:
        return self.verdicts[self.model]

    @property
    def doubts(self) -> tuple[str, ...]:
        """The checks that the converged solution failed, in words."""
        return failed_checks(self.checks)

    @cached_property
    def summary(self) -> str:
        """Whether the model or the deck can be trusted and, if not, why, in plain words. A pair's deck has both."""
        if not self.counterpart:
            return self.finding()
        deck, pair = self.sides
        opening = both_verdicts(deck.verdict, pair.subject(), pair.verdict, follows_deck=deck is self)
        return "\n".join([opening, deck.finding(), pair.finding()])

    @property
    def reference_rows(self) -> Mapping[str, Row]:
        """Those of a model that has every quantity, for their converged values and uncertainties."""
        return self.rows.get(AS_WRITTEN) or self.rows["galerkin"]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each model and quantity: value, nec, error, uncertainty, limit, verdict, reason and decides.

        Errors are relative. The null depth's `value` is in dB, and its `nec` is the floor in dB that NEC's own
        error sets, and that `value` never goes below; its error, uncertainty and limit are the same as field ratios.
        """
        import pandas as pd

        return pd.DataFrame([_as_tabulated(row) for rows in self.rows.values() for row in rows.values()])

    @property
    def port_table(self) -> "pd.DataFrame":
        """A row for each port, from 1: its place, volts, amperes, watts, ohms, and the SWR in `z0`."""
        import pandas as pd

        rows = [
            {"tag": port.tag, "segment": port.segment, "voltage_v": port.voltage, "current_a": port.current}
            | {"power_w": port.power, "impedance_ohm": port.impedance, "swr": port.swr(self.z0)}
            for port in self.ports
        ]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="port"))

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        own = self.table[self.table["model"] == self.model].set_index("quantity")
        judged = own[["nec", "value", "error", "uncertainty", "verdict"]].rename(columns={"value": self.model})
        ratios = [quantity.name for quantity in QUANTITIES if quantity.notation is Notation.POWER_DB]
        return self.scenario.name, self.summary, judged.rename(index={name: f"{name}, as a ratio" for name in ratios})


def _as_tabulated(row: Row) -> dict[str, object]:
    """The row's cells in `Result.table`, by column. A null's depth and its floor are in dB."""
    if is_residual(row.quantity):
        row = row._replace(value=complex(depth_db(row)), nec=complex(decibels(row.uncertainty)))
    return {
        "model": row.model,
        "quantity": row.quantity,
        "value": row.value,
        "nec": row.nec,
        "error": row.error,
        "uncertainty": row.uncertainty,
        "limit": row.limit,
        "verdict": row.verdict,
        "reason": row.reason,
        "decides": row.decides,
    }
