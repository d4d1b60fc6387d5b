"""How a result shows itself: a few lines of text, and in a notebook a table."""

import html
from typing import TYPE_CHECKING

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
