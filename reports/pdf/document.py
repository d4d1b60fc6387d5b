"""A report as a list of blocks, and its typesetting as a PDF.

The chapters add blocks to a `Document`, and `template.typ` sets each kind of block. The blocks reach typst as JSON, so
a user's text is never read as markup.
"""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import matplotlib
import typst

from comparisons.files import reporting_full_disk
from comparisons.jobs import Progress
from reports.figures.style import Plot
from reports.text.formats import Table, typeset


@dataclass
class Document:
    """A report that is being written: its blocks in order, and its figures in `plots`.

    Our own sentences get true minus signs and unbroken units. Headings and `verbatim` tables hold users' text, and are
    left as they are.
    """

    title: str
    subtitle: str
    plots: list[Plot] = field(default_factory=list)
    _blocks: list[dict[str, Any]] = field(default_factory=list)
    _numbering: str = "1.1"

    @property
    def next_figure(self) -> str:
        """The label that the next figure will have, for a sentence that refers to it."""
        return f"Figure\u00a0{len(self.plots) + 1}"

    @property
    def next_table(self) -> str:
        """The label that the next table will have, for a sentence that refers to it."""
        return f"Table\u00a0{sum(block['kind'] == 'table' for block in self._blocks) + 1}"

    def heading(self, text: str, level: int = 1, *, new_page: bool = False) -> None:
        """Add a numbered heading: of a chapter at level 1, and of a section at level 2."""
        self._add("heading", text=text, level=level, new_page=new_page, numbering=self._numbering)

    def contents(self) -> None:
        """Begin a page with a table of contents, which lists the numbered headings."""
        self._add("contents")

    def begin_appendices(self) -> None:
        """Number the headings from here on with letters."""
        self._numbering = "A.1"
        self._add("appendices")

    def text(self, *paragraphs: str) -> None:
        """Add paragraphs of our own words."""
        for text in paragraphs:
            self._add("text", text=typeset(text))

    def verdict(self, text: str) -> None:
        """Add a paragraph that stands out as a verdict."""
        self._add("verdict", text=typeset(text))

    def bullets(self, items: Iterable[str]) -> None:
        """Add a bulleted list."""
        self._add("list", items=[typeset(item) for item in items])

    def equations(self, groups: Mapping[str, Sequence[tuple[str, str]]]) -> None:
        """Add groups of equations, each under its introduction, as pairs of a formula and its number.

        All of this is typst's markup, so it must never be a user's text.
        """
        for introduction, formulas in groups.items():
            self._add("equations", markup=introduction, formulas=formulas)

    def table(
        self, table: Table, widths: Sequence[float] = (), *, verbatim: bool = False, is_dense: bool = False
    ) -> None:
        """Add a numbered table.

        `widths` are shares of the line for columns of prose, and 0 fits a column to its cells. The cells of a
        `verbatim` table are left as they are. A dense table has small type, and no rules between its rows.
        """
        rows = table.rows
        if not verbatim:
            rows = [list(map(typeset, row)) for row in rows]
        shares = widths or [0, *_room_needed(table)[1:]]
        self._add(
            "table",
            label=f"{self.next_table}.",
            widths=shares,
            prose=bool(widths),
            dense=is_dense,
            title=typeset(f"{table.title}."),
            header=list(table.header),
            rows=[list(row) for row in rows],
            note=typeset(table.note),
            left=table.left,
        )

    def blocks(self, blocks: Iterable[Table | str]) -> None:
        """Add paragraphs and tables, as the terminal would show them."""
        for block in blocks:
            if isinstance(block, str):
                self.text(block)
            else:
                self.table(block)

    def figure(self, plot: Plot, caption: str) -> None:
        """Add a numbered figure with its caption."""
        self._add("figure", **self._numbered(plot, caption))

    def answer(self, question: str, words: str, plot: Plot, caption: str) -> None:
        """Add a question and its answer, beside a narrow figure."""
        self._add("answer", question=question, words=typeset(words), **self._numbered(plot, caption))

    def note(self, text: str) -> None:
        """Add a remark in small type."""
        self._add("note", text=typeset(text))

    def compile(self, progress: Progress) -> bytes:
        """Return the PDF. It has only the fonts that typst and matplotlib bring, so its bytes depend on no others."""
        with reporting_full_disk(Path(tempfile.gettempdir())), tempfile.TemporaryDirectory() as scratch:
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
        """Keep a figure under its number, and return its label, caption and file for the block that shows it."""
        label = f"{self.next_figure}."
        name = f"figure_{len(self.plots) + 1:02}_{plot.name}"
        self.plots.append(replace(plot, name=name))
        return {"label": label, "text": typeset(caption), "file": f"{name}.svg"}

    def _add(self, kind: str, **content: object) -> None:
        self._blocks.append({"kind": kind, **content})


def _room_needed(table: Table) -> list[int]:
    """Return each column's width in letters: its longest line, and a few for the space between columns."""
    widths = []
    for column in zip(table.header, *table.rows, strict=True):
        lines = "\n".join(column).split("\n")
        widths.append(3 + max(map(len, lines)))
    return widths
