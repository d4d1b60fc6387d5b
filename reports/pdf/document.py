"""A report as a list of blocks, and its typesetting. The blocks reach typst as JSON, never as markup."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import matplotlib
import typst

from comparisons.files import needing_room
from comparisons.jobs import Progress
from reports.figures.style import Plot
from reports.text.formats import Table, typeset


@dataclass
class Document:
    """Our own sentences get true minus signs and unbroken units. Headings and `verbatim` tables, with users'
    text, do not."""

    title: str
    subtitle: str
    plots: list[Plot] = field(default_factory=list)
    _blocks: list[dict[str, Any]] = field(default_factory=list)
    _numbering: str = "1.1"

    @property
    def next_figure(self) -> str:
        return f"Figure\u00a0{len(self.plots) + 1}"

    @property
    def next_table(self) -> str:
        return f"Table\u00a0{sum(block['kind'] == 'table' for block in self._blocks) + 1}"

    def heading(self, text: str, level: int = 1, *, new_page: bool = False) -> None:
        self._add("heading", text=text, level=level, new_page=new_page, numbering=self._numbering)

    def contents(self) -> None:
        """Of the numbered headings. It begins a page."""
        self._add("contents")

    def begin_appendices(self) -> None:
        """The headings from here on have letters."""
        self._numbering = "A.1"
        self._add("appendices")

    def text(self, *paragraphs: str) -> None:
        for text in paragraphs:
            self._add("text", text=typeset(text))

    def verdict(self, text: str) -> None:
        self._add("verdict", text=typeset(text))

    def bullets(self, items: Iterable[str]) -> None:
        self._add("list", items=[typeset(item) for item in items])

    def equations(self, groups: Mapping[str, Sequence[tuple[str, str]]]) -> None:
        """By their introduction, formulas and their numbers. All this is typst's markup, so never a user's text."""
        for introduction, formulas in groups.items():
            self._add("equations", markup=introduction, formulas=formulas)

    def table(
        self, table: Table, widths: Sequence[float] = (), *, verbatim: bool = False, is_dense: bool = False
    ) -> None:
        """`widths` are shares of the line for columns of prose; 0 fits a column to its cells.

        A dense table has small type, and no rules between its rows.
        """
        rows = table.rows if verbatim else [[typeset(cell) for cell in row] for row in table.rows]
        shown = replace(table, title=typeset(f"{table.title}."), rows=rows, note=typeset(table.note))
        shares = widths or [0, *_room_needed(table)[1:]]
        self._add(
            "table",
            label=f"{self.next_table}.",
            widths=shares,
            prose=bool(widths),
            dense=is_dense,
            title=shown.title,
            header=list(shown.header),
            rows=[list(row) for row in shown.rows],
            note=shown.note,
            left=shown.left,
        )

    def blocks(self, blocks: Iterable[Table | str]) -> None:
        for block in blocks:
            self.text(block) if isinstance(block, str) else self.table(block)

    def figure(self, plot: Plot, caption: str) -> None:
        self._add("figure", **self._numbered(plot, caption))

    def answer(self, question: str, words: str, plot: Plot, caption: str) -> None:
        """A question and its answer, beside a narrow figure."""
        self._add("answer", question=question, words=typeset(words), **self._numbered(plot, caption))

    def note(self, text: str) -> None:
        self._add("note", text=typeset(text))

    def compile(self, progress: Progress) -> bytes:
        """With only the fonts that typst and matplotlib bring, so that the bytes depend on nothing else."""
        with needing_room(Path(tempfile.gettempdir())), tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            for done, plot in enumerate(self.plots, 1):
                (folder / f"{plot.name}.svg").write_bytes(plot.image("svg"))
                progress("Figures", done, len(self.plots))
            content = json.dumps(
                {"title": self.title, "subtitle": self.subtitle, "blocks": self._blocks}, ensure_ascii=False
            )
            (folder / "report.json").write_text(content, "utf-8", "replace")
            template = shutil.copy(Path(__file__).with_name("template.typ"), folder)
            fonts = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
            return typst.compile(str(template), font_paths=[fonts], ignore_system_fonts=True, pdf_tags=False)

    def _numbered(self, plot: Plot, caption: str) -> dict[str, str]:
        label, name = f"{self.next_figure}.", f"figure_{len(self.plots) + 1:02}_{plot.name}"
        self.plots.append(replace(plot, name=name))
        return {"label": label, "text": typeset(caption), "file": f"{name}.svg"}

    def _add(self, kind: str, **content: object) -> None:
        self._blocks.append({"kind": kind, **content})


def _room_needed(table: Table) -> list[int]:
    """For each column: the letters of its longest line, and a few for the space between columns."""
    columns = zip(table.header, *table.rows, strict=True)
    return [3 + max(len(line) for cell in column for line in cell.split("\n")) for column in columns]
