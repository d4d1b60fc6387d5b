"""The result of a comparison, alike for any antenna, and how every kind of result displays itself.

`pairs/comparison.py` adds the paper's quantities to `Result`, and `antennas/comparison.py` adds a deck's faults.
pandas is imported only once a table is used.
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
from comparisons.judging.models import FULLEST
from comparisons.judging.quantities import QUANTITIES, ConvergedValue, Estimate, Notation, is_residual, label_of
from comparisons.judging.verdicts import Row, both_verdicts_in_words, decibels, depth_db, failed_checks, overall_verdict
from comparisons.results.solutions import DrivenSolution, MarkedParts, Port
from nec_models import Check
from nec_models.antennas.faults import Fault
from nec_models.antennas.solution import Role
from nec_models.conventions import Complex

if TYPE_CHECKING:
    import pandas as pd

# The names in results of the converged solution, whichever solver gave it, and of the second solver's.
REFERENCE = Role.REFERENCE.value
CROSS_CHECK = Role.CROSS_CHECK.value

_MOST_DISPLAYED_ROWS = 16  # A longer table is displayed without its middle.


class Displayed:
    """A result that prints as its summary and its main table, and in a notebook shows the same as HTML.

    A dataclass that inherits this must say `repr=False`.
    """

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        """Return the scenario's name, the summary, and the main table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        name, summary, table = self._overview()
        cells = table.map(_cell_text).to_string(max_rows=_MOST_DISPLAYED_ROWS, index_names=False)
        return f"{name}\n{summary}\n{cells}"

    def _repr_html_(self) -> str:
        name, summary, table = self._overview()
        cells = table.map(_cell_text).to_html(max_rows=_MOST_DISPLAYED_ROWS, index_names=False, border=0)
        return f'<div class="tex2jax_ignore"><p><b>{html.escape(name)}</b><br>{html.escape(summary)}</p>{cells}</div>'


def _cell_text(value: object) -> str:
    """Return a table's cell as text: a number has four digits, and no imaginary part if that is zero."""
    if isinstance(value, complex) and value.imag == 0:
        value = value.real
    return f"{value:.4g}" if isinstance(value, float | complex) else str(value)


@dataclass(frozen=True)
class CompareOptions:
    """What a result keeps from the call of `compare`, besides the scenario and the model."""

    z0: float = REFERENCE_OHMS  # The feed line's impedance, in ohms.
    other_side: "Callable[[], Result | None] | None" = None  # Solves the other side of a pair's deck.


class Result(Displayed, ABC):
    """What `compare` returns for any antenna: the converged solution, and each model's errors and verdict.

    `verdict` and `summary` are about `model`, while `verdicts` and `table` hold every model. A result prints as its
    summary and its main table. A pair's result is a `Comparison`, and any other antenna's an `AntennaComparison`.

    Attributes
    ----------
    scenario : Scenario or AntennaScenario
        The antenna that was solved.
    model : str
        The name of the model that the verdict is on, or "as_written".
    verdict : str
        The verdict on that model: "pass", "fail" or "inconclusive".
    verdicts : dict of str
        The verdict on every model, by its name.
    summary : str
        Whether the model or the deck can be trusted and, if not, why, in sentences.
    doubts : tuple of str
        The checks that the converged solution failed, in words. If there is one, no error can be judged.
    table : pandas.DataFrame
        A row for each model and judged quantity, with the columns `model`, `quantity`, `value`, `nec` (the converged
        value), `error`, `uncertainty`, `limit`, `verdict`, `reason` and `decides`. Errors, uncertainties and limits
        are fractions. A gain is a power ratio, and the null depth's `value` and `nec` are in dB.
    port_table : pandas.DataFrame
        A row for each port, numbered from 1, with the columns `tag`, `segment`, `voltage_v`, `current_a`, `power_w`,
        `impedance_ohm` and `swr`, which is in the `z0` that was given to `compare`.
    ports : tuple of Port
        Each port's `voltage` and `current` in peak volts and amperes, `power` in watts, `impedance` in ohms, and
        `swr(z0)`. These are the converged values, or those as written if there are none; a model's are in `table`.
    impedance : numpy.ndarray
        The impedance matrix of those `ports` in ohms, with the shape (port, port).
    solutions : mapping of DrivenSolution
        Each solution's `ports`, `efficiency` and `beam.gain_dbi`, by name. The converged one is "nec". A deck also
        has "as_written", and "momwire" if there is a second solver.
    estimates : mapping of Estimate
        Each quantity's converged `value` and absolute `uncertainty`, by its name, such as "zin1".
    counterpart : Result or None
        For a pair's deck, the result with the other verdict: on the deck as written, or on the paper's circuit.
        It is solved when it is first used.

    Examples
    --------
    >>> import darkspot
    >>> result = darkspot.compare("examples/handset_900mhz.toml")
    >>> result.verdicts
    {'folded': 'fail', 'induced_emf': 'pass', 'two_term': 'pass', 'galerkin': 'pass'}
    >>> print(f"{result.ports[0].impedance:.0f} Ω")
    10-470j Ω
    >>> failing = result.table.query("model == 'folded' and verdict == 'fail'")
    >>> list(failing["quantity"])
    ['z12', 'j2']
    """

    scenario: Subject
    model: str
    checks: tuple[Check, ...]  # On the converged solution. If one fails, no error can be judged.
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity: the table, without pandas.
    estimates: Mapping[str, Estimate]  # The converged values, with absolute uncertainties.
    converged: Mapping[str, ConvergedValue]  # The converged values, with the uncertainties of R and X too.
    absent: Mapping[str, str]  # Why each built-in model that is not there does not apply.
    asked: CompareOptions

    # The verdict.

    @property
    def verdict(self) -> str:
        """The verdict on `model`: "pass", "fail" or "inconclusive"."""
        return self.verdicts[self.model]

    @property
    def verdicts(self) -> dict[str, str]:
        """Each model's verdict: fail if any deciding quantity fails, pass if all pass, and else inconclusive."""
        return {name: overall_verdict(rows.values()) for name, rows in self.rows.items()}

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
        opening = both_verdicts_in_words(deck.verdict, pair.subject(), pair.verdict, follows_deck=deck is self)
        return "\n".join([opening, deck.finding(), pair.finding()])

    @property
    @abstractmethod
    def faults(self) -> tuple[Fault, ...]:
        """What is amiss in a deck as written, the gravest first. Each has a `kind`, `wire`, `text` and `remedy`."""

    # The two sides of a pair's deck.

    @cached_property
    def counterpart(self) -> "Result | None":
        """For a pair's deck, the result on its other side: the deck as written, or the paper's circuit."""
        return self.asked.other_side() if self.asked.other_side else None

    @property
    def sides(self) -> "list[Result]":
        """This result and any counterpart, with the deck as written first."""
        if not self.counterpart:
            return [self]
        return [self, self.counterpart] if self.model == AS_WRITTEN else [self.counterpart, self]

    @property
    def presented(self) -> "Result":
        """The side whose solutions are shown."""
        return self

    # The solutions.

    @property
    @abstractmethod
    def solutions(self) -> Mapping[str, DrivenSolution]:
        """The solutions that there are: "as_written", the converged one as "nec", and a second solver's "momwire"."""

    @property
    def best(self) -> DrivenSolution:
        """The converged solution, or failing that the one as written."""
        solutions = self.presented.solutions
        return solutions.get(REFERENCE) or solutions[AS_WRITTEN]

    @property
    def ports(self) -> tuple[Port, ...]:
        """The ports of the `best` solution."""
        return self.best.ports

    @property
    def impedance(self) -> Complex:
        """The impedance matrix of the `ports` in ohms, (port, port)."""
        return self.best.impedance

    @property
    @abstractmethod
    def matrices(self) -> Mapping[str, Complex]:
        """Each analytic model's impedance matrix in ohms, (port, port)."""

    @abstractmethod
    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        """Return each solver's solutions, from coarse to fine."""

    @abstractmethod
    def parts(self) -> MarkedParts:
        """Return the sources, loads, lines and faults that a drawing of the antenna marks."""

    @property
    def z0(self) -> float:
        """The feed line's impedance in ohms, to which the SWR refers."""
        return self.asked.z0

    def in_z0(self, z0: float) -> "Result":
        """Return the same result, with its SWR in a feed line of `z0` ohms."""
        result = copy.copy(self)
        object.__setattr__(result, "asked", replace(self.asked, z0=z0))
        return result

    # The words that summaries and reports are made of.

    @abstractmethod
    def finding(self) -> str:
        """Return the summary of this side alone."""

    @abstractmethod
    def solver_notes(self) -> list[str]:
        """Return sentences that say which solver gave what."""

    @abstractmethod
    def uncertainty_notes(self) -> list[str]:
        """Return sentences that say what the uncertainty includes."""

    def subject(self) -> str:
        """Return what the verdict is on, in words."""
        return "the deck as written" if self.model == AS_WRITTEN else f"the model {self.model}"

    def label(self, quantity: str) -> str:
        """Return a quantity's name as it stands in a sentence."""
        return self.symbol(quantity)

    def symbol(self, quantity: str) -> str:
        """Return a quantity's name as it stands in a table."""
        return label_of(quantity)

    # The tables.

    @property
    def reference_rows(self) -> Mapping[str, Row]:
        """The rows of a model that has every quantity, from which to read the converged values and uncertainties."""
        return self.rows.get(AS_WRITTEN) or self.rows[FULLEST]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each model and quantity: value, nec, error, uncertainty, limit, verdict, reason and decides.

        Errors are relative. The null depth's `value` is in dB. Its `nec` is the floor in dB that NEC's own error
        sets, and that `value` never goes below. Its error, uncertainty and limit are field ratios.
        """
        import pandas as pd

        records = []
        for model_rows in self.rows.values():
            records += [_table_record(row) for row in model_rows.values()]
        return pd.DataFrame(records)

    @property
    def port_table(self) -> "pd.DataFrame":
        """A row for each port, from 1: its place, volts, amperes, watts, ohms, and the SWR in `z0`."""
        import pandas as pd

        records = [
            {
                "tag": port.tag,
                "segment": port.segment,
                "voltage_v": port.voltage,
                "current_a": port.current,
                "power_w": port.power,
                "impedance_ohm": port.impedance,
                "swr": port.swr(self.z0),
            }
            for port in self.ports
        ]
        return pd.DataFrame(records, pd.RangeIndex(1, len(records) + 1, name="port"))

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        of_model = self.table[self.table["model"] == self.model].set_index("quantity")
        shown = of_model[["nec", "value", "error", "uncertainty", "verdict"]]
        power_ratios = [quantity.name for quantity in QUANTITIES if quantity.notation is Notation.POWER_DB]
        row_labels = {name: f"{name}, as a ratio" for name in power_ratios}
        return self.scenario.name, self.summary, shown.rename(columns={"value": self.model}, index=row_labels)


def _table_record(row: Row) -> dict[str, object]:
    """Return a row's cells in `Result.table`, by column. A null's depth and its floor are in dB."""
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
