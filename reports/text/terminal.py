"""Print tables and sentences within 80 columns."""

import sys
import textwrap
from collections.abc import Iterable

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from reports.text.formats import Block, Table, unbroken
from reports.text.streams import printable, say

_VERDICT_STYLES = {r"\bpass$": "green", r"\b(fail|refused)$": "red", r"\binconclusive$": "yellow"}


def show(blocks: Iterable[Block]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    if console.legacy_windows:  # It would show the codes that style captured text.
        console = Console(markup=False, highlight=False, emoji=False, color_system=None)
    after_table = False
    with console.capture() as captured:
        for block in blocks:
            if isinstance(block, str):
                if after_table:
                    console.print()
                console.print(Text(_wrapped(block, console.width)))
            else:
                console.print(Text(f"\n{_spelled(block.title)}", "bold"), _rich_table(block), sep="\n")
                if block.note:
                    console.print(Text(_wrapped(block.note, console.width), "dim"))
            after_table = not isinstance(block, str)
    say(captured.get().removesuffix("\n"))


def _spelled(text: str) -> str:
    """Before it is laid out, since a symbol that the console lacks becomes several letters."""
    return printable(text, sys.stdout)


def _wrapped(text: str, width: int) -> str:
    """Lines that keep each number with its unit, and hold only plain spaces."""
    indent = "  " if text.startswith("- ") else ""
    wrapper = textwrap.TextWrapper(min(width, 100), break_on_hyphens=False, subsequent_indent=indent)
    lines = map(wrapper.fill, _spelled(unbroken(text)).split("\n"))
    return "\n".join(lines).replace("\u00a0", " ")


def _rich_table(table: Table) -> rich.table.Table:
    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0))
    columns = zip(table.header, *table.rows, strict=True)
    widths = [max(map(len, _spelled("\n".join(column)).split("\n"))) for column in columns]
    if sum(widths) + 3 * len(widths) <= 80:
        shown.padding = (0, 1, 0, 1)
    for number, heading in enumerate(table.header):
        shown.add_column(Text(_spelled(heading)), justify="left" if number < table.left else "right", overflow="fold")
    for row in table.rows:
        cells = [Text(_spelled(cell)) for cell in row]
        for cell in cells:
            for pattern, style in _VERDICT_STYLES.items():
                cell.highlight_regex(pattern, style)
        shown.add_row(*cells)
    return shown
