"""A table holds raw numbers. Their formats are applied when it is shown."""

import csv
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from threshold_nb.displays.blocks import UNNAMED, Block, TableBlock, TextRow
from threshold_nb.displays.display import Display, footnotes_html, safe, save_as, wrapped
from threshold_nb.displays.formats import NOT_ESTIMABLE
from threshold_nb.displays.text import inert, printable


@dataclass(frozen=True)
class Cell:
    """Raw numbers, with the function that writes them. `str` gives the text."""

    form: Callable[..., str]
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return self.form(*self.values)


def cell(form: Callable[..., str], *values: Any) -> Cell:
    """A cell that will show `form(*values)`."""
    return Cell(form, values)


@dataclass(frozen=True)
class Row:
    """A row's label, and its cells for the columns after the first."""

    label: str
    cells: Sequence[Cell | str] = ()  # none makes it a heading for the rows below
    indent: int = 0  # in steps


@dataclass(frozen=True, repr=False)
class Table(Display):
    """A titled table with footnotes, whose cells keep their raw numbers."""

    title: str
    columns: Sequence[str]  # the first heads the rows' labels
    rows: Sequence[Row]
    footnotes: Sequence[str] = ()
    not_estimable: str = "the data do not determine it"  # why, should any cell be NE
    wordy: bool = False  # its cells are phrases, set flush left
    # Whom it is about. A result fills in both, unless `population` is None. That follows the label,
    # as in "; sex is F (N=542)". A report has its own labels, which may be the study's.
    population: str | None = ""
    population_label: str = UNNAMED
    in_brief: bool = False  # a brief report has it too

    def texts(self) -> list[list[str]]:
        """Each row as it is shown: its label, and then its cells."""
        return [[printable(str(entry)) for entry in (row.label, *row.cells)] for row in self.rows]

    def notes(self) -> list[str]:
        """The footnotes, with one that explains NE if any cell has that."""
        cells = (str(entry) for row in self.rows for entry in row.cells if isinstance(entry, Cell))
        if any(NOT_ESTIMABLE in text for text in cells):
            return [*self.footnotes, f"NE: not estimable; {self.not_estimable}."]
        return list(self.footnotes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it with its captions and footnotes, as .docx, .rtf, .html, .csv or .txt."""
        captioned = noted = self
        if self.population:  # the plainer forms have no line under the title, so it is a footnote
            whom = self.population_label + self.population
            captioned = replace(self, population=whom)
            noted = replace(self, footnotes=[*self.footnotes, f"Population: {whom}."])
        page = (
            f'<!DOCTYPE html><meta charset="utf-8"><title>{safe(self.title)}</title>{noted.html()}'
        )
        texts = {".html": page.encode, ".csv": noted._csv, ".txt": f"{noted!r}\n".encode}
        save_as(path, {".docx": captioned._word, ".rtf": captioned._rtf, **texts})

    def _csv(self) -> bytes:
        out = io.StringIO()
        lines = [self.columns, *self.texts(), [], [self.title], *([note] for note in self.notes())]
        padded = ([*line, *[""] * (len(self.columns) - len(line))] for line in lines)
        csv.writer(out).writerows([inert(printable(text)) for text in line] for line in padded)
        return out.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for cp1252

    def _word(self) -> bytes:
        from threshold_nb.displays.word import WordFile

        file = WordFile("letter")
        file.add_table(self._block())
        return file.content()

    def _rtf(self) -> bytes:
        from threshold_nb.displays.rtf import RtfFile

        file = RtfFile("letter")
        block = self._block()
        file.add_table(block)
        return file.content(block.title)

    def blocks(self) -> list[Block]:
        return [self._block()]

    def _block(self) -> TableBlock:
        rows = zip(self.texts(), self.rows, strict=True)
        return TableBlock(
            title=printable(self.title),
            footnotes=[*map(printable, self.notes())],
            population=printable(self.population or ""),
            columns=[*map(printable, self.columns)],
            rows=[TextRow(cells, row.indent) for cells, row in rows],
            wordy=self.wordy,
            in_brief=self.in_brief,
        )

    def html(self) -> str:
        def line(tag: str, cells: Sequence[str], indent: int = 0) -> str:
            span = len(self.columns) if len(cells) == 1 else 1
            first = f"text-align: left; padding-left: {0.5 + 1.2 * indent}em"
            if len(cells) == 1:
                first += "; font-weight: bold"
            rest = f'<{tag} style="text-align: {"left" if self.wordy else "right"}">'
            others = "".join(f"{rest}{safe(text)}</{tag}>" for text in cells[1:])
            return (
                f'<tr><{tag} colspan="{span}" style="{first}">{safe(cells[0])}</{tag}>{others}</tr>'
            )

        rows = zip(self.texts(), self.rows, strict=True)
        body = (line("td", cells, row.indent) for cells, row in rows)
        return (
            f'<p><b>{safe(self.title)}</b></p><table style="margin: 0; table-layout: auto">'
            f"<thead>{line('th', self.columns)}</thead><tbody>{''.join(body)}</tbody></table>"
            + footnotes_html(self.notes())
        )

    def __repr__(self) -> str:
        lines = [[*map(printable, self.columns)]]
        for (label, *cells), row in zip(self.texts(), self.rows, strict=True):
            lines.append(["  " * row.indent + label, *cells])
        full = [line for line in lines if len(line) == len(self.columns)]
        widths = [max(map(len, column)) for column in zip(*full, strict=True)]
        sides = ["<"] + ["<" if self.wordy else ">"] * len(widths)
        header, *body = (
            "  ".join(
                f"{t:{side}{w}}" for t, side, w in zip(line, sides, widths, strict=False)
            ).rstrip()
            for line in lines
        )
        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        parts = [printable(self.title), rule, header, rule, *body, rule, wrapped(self.notes())]
        return "\n".join(filter(None, parts))
