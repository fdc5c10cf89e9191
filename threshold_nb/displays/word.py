"""Word's side of the displays: a file with our styles, and real tables in it."""

import io
import re
from collections.abc import Iterable
from copy import deepcopy
from typing import Any, NamedTuple

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.table import CT_Tbl
from docx.shared import Inches, Pt, RGBColor
from docx.table import Table
from docx.text.paragraph import Paragraph

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import Captioned, TableBlock, TextRow

_ACCENT = "14476B"
_FAINT = "505050"
_BLACK = "000000"
# Size, bold, colour, and the space before and after. A medical writer can restyle each by name.
_STYLES = {
    "Normal": (11, False, _BLACK, 0, 4),
    "Title": (22, True, _ACCENT, 48, 18),
    "Heading 1": (16, True, _ACCENT, 12, 5),
    "Heading 2": (12.5, True, _ACCENT, 10, 4),
    "Heading 3": (11, True, _ACCENT, 10, 4),
    "Caption": (10, True, _BLACK, 8, 1),
    "Population": (9, False, _FAINT, 0, 2),
    "Table Text": (layout.SIZE, False, _BLACK, 0.5, 0.5),
    "Table Note": (9, False, _BLACK, 1, 0),
    "Header": (9, False, _FAINT, 0, 0),
    "Footer": (9, False, _FAINT, 0, 0),
    "TOC Heading": (14, True, _ACCENT, 10, 4),
    "toc 1": (10, True, _BLACK, 0, 1),
    "toc 2": (9, False, _BLACK, 0, 1),
    "table of figures": (9, False, _BLACK, 0, 0),
    "Verbatim": (9, False, _BLACK, 0, 6),
}


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An XML element. Its tag and attributes are put in Word's namespace."""
    made = OxmlElement(
        f"w:{tag}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()}
    )
    made.extend(children)
    return made


def rule(side: str, eighths: int) -> Any:
    """A black border for one side, so many eighths of a point thick."""
    return element(side, val="single", sz=eighths, space=0, color=_BLACK)


def begin_field(paragraph: Any, instruction: str) -> None:
    """Open a field. What follows, up to `end_field`, is what it shows until Word updates it."""
    code = element("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    begin, separate = (element("fldChar", fldCharType=kind) for kind in ("begin", "separate"))
    paragraph._p.extend(element("r", part) for part in (begin, code, separate))


def end_field(paragraph: Any) -> None:
    """Close the field that `begin_field` opened, which may be in an earlier paragraph."""
    paragraph._p.append(element("r", element("fldChar", fldCharType="end")))


def add_field(paragraph: Any, instruction: str, shown: str = "") -> None:
    """Add a whole field, with the text that it shows until Word updates it."""
    begin_field(paragraph, instruction)
    paragraph.add_run(shown)
    end_field(paragraph)


def _write(run: Any, text: str) -> None:
    """Fill an empty run. python-docx goes letter by letter, to find any tabs and line breaks."""
    if text and text.isprintable():
        run.add_t(text)
    else:
        run.text = text


class WordFile:
    """A Word file in our styles, built from the top down. `document` is python-docx's."""

    def __init__(self, paper: str) -> None:
        self.document: Any = docx.Document()
        self._paper = layout.PAPER[paper]
        self._landscape = False
        self._bookmarks = 0
        self._end = self.document.element.body.sectPr  # all that is added goes just before it
        self._blank_rows: dict[_RowForm, Any] = {}  # copying is far quicker than formatting
        self._set_page(self.document.sections[0])
        for name, (size, bold, colour, before, after) in _STYLES.items():
            styles = self.document.styles
            if name not in styles:  # those in lower case are Word's own, for its contents
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.islower())
            style = styles[name]
            style.element.get_or_add_rPr().clear()  # it names the theme's fonts, which would win
            style.font.name = "Courier New" if name == "Verbatim" else "Times New Roman"
            style.font.size = Pt(size)
            style.font.bold = bold
            style.font.color.rgb = RGBColor.from_string(colour)
            spacing = style.paragraph_format
            spacing.space_before = Pt(before)
            spacing.space_after = Pt(after)
            spacing.line_spacing = 0.93 if name.startswith("Table") else 1.0
            spacing.keep_with_next = name in ("Caption", "Population") or "Heading" in name
            if name.islower():  # an entry of the contents, whose page stands at the right
                spacing.left_indent = Inches(0.25 if name == "toc 2" else 0)
                spacing.tab_stops.add_tab_stop(
                    Pt(layout.PORTRAIT), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
                )
        self._numbers: dict[str, int] = {}  # by kind of display: the last
        self._style_ids = {style.name: style.style_id for style in self.document.styles}
        self._make_current()

    def _make_current(self) -> None:
        """python-docx starts from a file of Word 2010, which opens in Compatibility Mode."""
        compat = self.document.settings.element.find(qn("w:compat"))
        for setting in compat.findall(qn("w:compatSetting")):
            if setting.get(qn("w:name")) == "compatibilityMode":
                compat.remove(setting)
        uri = "http://schemas.microsoft.com/office/word"
        compat.append(element("compatSetting", name="compatibilityMode", uri=uri, val=15))

    def content(self) -> bytes:
        """The .docx file, as it stands."""
        out = io.BytesIO()
        self.document.save(out)
        return out.getvalue()

    def turn(self, landscape: bool) -> bool:
        """Start a page of this orientation, unless the page has it. Says whether it did."""
        if landscape == self._landscape:
            return False
        self._landscape = landscape
        empty = len(self.document.element.body) == 1
        self._set_page(self.document.sections[0] if empty else self.document.add_section())
        return True

    def _set_page(self, section: Any) -> None:
        width, height = self._paper[:: -1 if self._landscape else 1]
        section.orientation = WD_ORIENT.LANDSCAPE if self._landscape else WD_ORIENT.PORTRAIT
        section.page_width = Pt(width)
        section.page_height = Pt(height)
        room = layout.LANDSCAPE if self._landscape else layout.PORTRAIT
        section.left_margin = section.right_margin = Pt((width - room) / 2)
        section.top_margin = section.bottom_margin = Inches(0.75)
        section.header_distance = section.footer_distance = Inches(0.38)

    def add_paragraph(self, text: str = "", style: str | None = None) -> Any:
        """A new last paragraph. python-docx would search all the styles and the body each time."""
        paragraph = Paragraph(element("p"), self.document)
        if style:
            paragraph._p.append(element("pPr", element("pStyle", val=self._style_ids[style])))
        if text:
            _write(paragraph.add_run()._r, text)
        self._end.addprevious(paragraph._p)
        return paragraph

    def add_marked(self, text: str, style: str, anchor: str) -> Any:
        """A paragraph with a bookmark, to which the contents can point."""
        return self._marked(self.add_paragraph(text, style), anchor)

    def _marked(self, paragraph: Any, anchor: str) -> Any:
        if anchor:
            self._bookmarks += 1
            start = element("bookmarkStart", id=self._bookmarks, name=bookmark(anchor))
            paragraph._p.insert(1, start)
            paragraph._p.append(element("bookmarkEnd", id=self._bookmarks))
        return paragraph

    def add_caption(self, block: Captioned) -> None:
        """Add a display's number and title, and any line on its population.

        The number's last part is a field, by which Word lists it and cross-references find it.
        """
        paragraph = self.add_paragraph(style="Caption")
        numbered = re.fullmatch(r"((\w+) .*?)(\d+)", block.label)
        if numbered:
            stem = numbered[1]
            kind = numbered[2]
            number = int(numbered[3])
            restart = "" if self._numbers.get(kind, 0) + 1 == number else rf" \r {number}"
            self._numbers[kind] = number
            paragraph.add_run(stem)
            add_field(paragraph, rf"SEQ {kind} \* ARABIC{restart}", str(number))
            paragraph.add_run("\u2002")
        paragraph.add_run(block.title)
        self._marked(paragraph, block.anchor)
        if block.population:
            self.add_paragraph(block.population, "Population")

    def add_notes(self, notes: Iterable[str]) -> None:
        """Add the footnotes. Even none make a paragraph, which keeps two tables apart."""
        paragraphs = [self.add_paragraph(note, "Table Note") for note in [*notes] or [""]]
        for paragraph in paragraphs[:-1]:
            paragraph.paragraph_format.keep_with_next = True
        paragraphs[-1].paragraph_format.space_after = Pt(7)

    def add_table(self, block: TableBlock) -> None:
        """Add a table with its caption and notes. A wide one turns the page, or is continued."""
        for sheet in layout.sheets(block):
            self.turn(sheet.landscape)
            if sheet.first:
                self.add_caption(block)
            else:
                self.add_paragraph(f"{block.label or 'Table'} (continued)", "Caption")
            self._add_sheet(sheet, block.wordy)
            self.add_notes(block.footnotes if sheet.last else ())

    def _add_sheet(self, sheet: layout.Sheet, wordy: bool) -> None:
        table: Any = Table(CT_Tbl.new_tbl(0, len(sheet.columns), Pt(0)), self.document)
        self._end.addprevious(table._tbl)
        table.autofit = False
        for column, width in zip(table.columns, sheet.widths, strict=True):
            column.width = Pt(width)
        properties = table._tbl.tblPr
        properties.find(qn("w:tblLayout")).addprevious(
            element("tblBorders", rule("top", 8), rule("bottom", 8))
        )
        # A little under the padding that was allowed for, as the reader's font may be wider.
        sides = (element(side, w=80, type="dxa") for side in ("left", "right"))
        properties.find(qn("w:tblLayout")).addnext(element("tblCellMar", *sides))
        fitted: dict[_RowForm, Any] = {}
        for number, line in enumerate([TextRow(sheet.columns), *sheet.rows]):
            counts = len(line.cells), len(sheet.columns)
            form = _RowForm(number == 0, *counts, line.indent, sheet.stays_with_next(number), wordy)
            if form not in fitted:
                fitted[form] = self._fitted_row(table, form)
            row = deepcopy(fitted[form])
            for run, text in zip(list(row.iter(qn("w:r"))), line.cells, strict=True):
                _write(run, text)
            table._tbl.append(row)

    def _fitted_row(self, table: Any, form: "_RowForm") -> Any:
        """A blank row with this table's widths. A heading's one cell has them all."""
        if form not in self._blank_rows:
            self._blank_rows[form] = self._blank_row(table, form)
        row = deepcopy(self._blank_rows[form])
        twips = [column.w.twips for column in table._tbl.tblGrid]
        widths = twips if form.cells == form.columns else [sum(twips)]
        for cell, width in zip(row.iter(qn("w:tcW")), widths, strict=True):
            cell.set(qn("w:w"), str(width))
        return row

    def _blank_row(self, table: Any, form: "_RowForm") -> Any:
        """A row for this table, but not yet in it, with an empty run in each cell."""
        row = table.add_row()
        is_heading = form.cells < form.columns
        marks = ["cantSplit", "tblHeader"] if form.is_header else ["cantSplit"]
        row._tr.get_or_add_trPr().extend(map(element, marks))
        cells = row.cells
        if is_heading:
            cells[0].merge(cells[-1])
        for column, cell in enumerate(cells[: form.cells]):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = self._style_ids["Table Text"]
            paragraph.add_run().bold = form.is_header or is_heading or None
            if form.stays_with_next:
                paragraph.paragraph_format.keep_with_next = True
            if column and not form.is_wordy:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if form.indent and not column:
                paragraph.paragraph_format.left_indent = Pt(layout.INDENT * form.indent)
            if form.is_header:
                under = element("tcBorders", rule("bottom", 4))
                cell._tc.get_or_add_tcPr().extend([under, element("vAlign", val="bottom")])
        table._tbl.remove(row._tr)
        return row._tr


class _RowForm(NamedTuple):
    """All that decides how a row of a table is formatted."""

    is_header: bool
    cells: int
    columns: int  # of its table
    indent: int
    stays_with_next: bool
    is_wordy: bool


def bookmark(anchor: str) -> str:
    """The name of an anchor's bookmark. Word hides those that begin with an underscore."""
    return "_Ref_" + anchor.replace("-", "_")
