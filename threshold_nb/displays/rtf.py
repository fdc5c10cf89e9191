"""RTF's side of the displays: a file with real tables in it. All of it is ASCII."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import Captioned, TableBlock, TextRow

_OPENING = (
    r"{\rtf1\ansi\ansicpg1252\deff0\uc1"
    r"{\fonttbl{\f0\froman\fcharset0 Times New Roman;}{\f1\fmodern\fcharset0 Courier New;}}"
    r"{\colortbl;\red20\green71\blue107;\red80\green80\blue80;}"
)
ACCENT = r"\cf1"
FAINT = r"\cf2"
_ESCAPES = {"\\": r"\\", "{": r"\{", "}": r"\}", "\t": r"\tab ", "\n": r"\line "}


def escaped(text: str) -> str:
    r"""As text, whatever it holds. A character beyond ASCII is given by its UTF-16 units.

    >>> print(escaped("{α}"))
    \{\u945\'3f\}
    """
    return "".join(map(_character, text))


def _character(character: str) -> str:
    if character in _ESCAPES or " " <= character <= "~":
        return _ESCAPES.get(character, character)
    units = memoryview(character.encode("utf-16", "surrogatepass")).cast("h")[1:]
    return "".join(rf"\u{unit}\'3f" for unit in units)


def twips(points: float) -> int:
    """A length in RTF's unit, which is a twentieth of a point."""
    return round(20 * points)


def field(instruction: str, shown: str = "") -> str:
    """A field, with the RTF that it shows until the reader's program updates it."""
    return rf"{{\field{{\*\fldinst {escaped(instruction)}}}{{\fldrslt {shown}}}}}"


def bookmark(anchor: str) -> str:
    """The name of an anchor's bookmark, which may hold no hyphen."""
    return anchor.replace("-", "_")


class RtfFile:
    """An RTF file, built from the top down.

    `header` has the texts at the left, the centre and before the page's number.
    """

    def __init__(
        self, paper: str, header: Sequence[str] = ("", "", ""), footer: Sequence[str] = ()
    ) -> None:
        self._paper = layout.PAPER[paper]
        self._header = header
        self._footer = footer
        self._parts: list[str] = []
        self._landscape: bool | None = None  # until the first page is begun
        self._first_page = ""

    def content(self, title: str) -> bytes:
        """The whole file so far, with this title among its properties."""
        about = rf"{{\info{{\title {escaped(title)}}}}}"
        return "\n".join([_OPENING, about, self._first_page, *self._parts, "}"]).encode("ascii")

    def turn(self, landscape: bool) -> bool:
        """Start a page of this orientation, unless the page has it. Says whether it did."""
        if landscape == self._landscape:
            return False
        width, height = map(twips, self._paper[:: -1 if landscape else 1])
        room = layout.LANDSCAPE if landscape else layout.PORTRAIT
        side = (width - twips(room)) // 2
        turned = r"\lndscpsxn" if landscape else ""
        if self._landscape is None:
            self._first_page = rf"\paperw{width}\paperh{height}\margl{side}\margr{side}\widowctrl"
        self._parts.append(
            ("" if self._landscape is None else r"\sect")
            + rf"\sectd{turned}\pgwsxn{width}\pghsxn{height}\marglsxn{side}\margrsxn{side}"
            + r"\margtsxn1080\margbsxn1080\headery540\footery540"
        )
        left, centre, right = map(escaped, self._header)
        page = f"{right}Page {field('PAGE', '1')} of {field('NUMPAGES', '1')}"
        self._add_margin("header", "b", [left, centre, page], [room / 3] * 3)
        if self._footer:
            widths = layout.footer_widths(self._footer, room)
            self._add_margin("footer", "t", [*map(escaped, self._footer)], widths)
        self._landscape = landscape
        return True

    def add(self, content: str, form: str = "", size: float = 11, anchor: str = "") -> None:
        """A paragraph. Its `content` is RTF already, and so is its `form`."""
        if self._landscape is None:
            self.turn(False)
        name = bookmark(anchor)
        if name:
            content = rf"{{\*\bkmkstart {name}}}{content}{{\*\bkmkend {name}}}"
        self._parts.append(rf"\pard\plain\sa80{form}\fs{round(2 * size)} {content}\par")

    def add_caption(self, block: Captioned) -> None:
        """Add a display's number and title, with its bookmark, and any line on its population."""
        title = "\u2002".join(filter(None, (block.label, block.title)))
        self.add(escaped(title), r"\sb160\sa20\keepn\b", 10, block.anchor)
        if block.population:
            self.add(escaped(block.population), rf"\sa40\keepn{FAINT}", 9)

    def add_notes(self, notes: Iterable[str]) -> None:
        """Add the footnotes. Even none make a paragraph, which keeps two tables apart."""
        *others, last = [*notes] or [""]
        for note in others:
            self.add(escaped(note), r"\sb20\sa0\sl223\slmult1\keepn", 9)
        self.add(escaped(last), r"\sb20\sa140\sl223\slmult1", 9)

    def add_table(self, block: TableBlock) -> None:
        """Add a table with its caption and notes. A wide one turns the page, or is continued."""
        for sheet in layout.sheets(block):
            self.turn(sheet.landscape)
            if sheet.first:
                self.add_caption(block)
            else:
                continued = escaped(f"{block.label or 'Table'} (continued)")
                self.add(continued, r"\sb280\sa80\keepn\b", 10.5)
            lines = [TextRow(sheet.columns), *sheet.rows]
            for number, line in enumerate(lines):
                self._add_row(sheet, line, number, block.wordy)
            self.add_notes(block.footnotes if sheet.last else ())

    def _add_row(self, sheet: layout.Sheet, line: TextRow, number: int, wordy: bool) -> None:
        is_heading = len(line.cells) < len(sheet.columns)
        is_last = number == len(sheet.rows)
        edges = [twips(edge) for edge in accumulate(sheet.widths)][-len(line.cells) :]
        rules = r"\clbrdrb\brdrs\brdrw15" if is_last else ""
        if number == 0:
            rules = r"\clvertalb\clbrdrt\brdrs\brdrw15\clbrdrb\brdrs\brdrw10"
        row = rf"\trowd\trgaph{twips(layout.PADDING / 2)}\trleft0\trkeep"
        row += r"\trhdr" if number == 0 else ""
        row += "".join(rf"{rules}\cellx{edge}" for edge in edges)
        for place, text in enumerate(line.cells):
            form = r"\qr" if place and not wordy else r"\ql"
            form += "" if place else rf"\li{twips(layout.INDENT * line.indent)}"
            form += r"\keepn" if sheet.stays_with_next(number) else ""
            form += r"\b" if number == 0 or is_heading else ""
            size = round(2 * layout.SIZE)
            row += rf"\pard\plain\intbl\sb10\sa10\sl223\slmult1{form}\fs{size} {escaped(text)}\cell"
        self._parts.append(rf"{row}\row")

    def _add_margin(self, kind: str, side: str, texts: list[str], widths: list[float]) -> None:
        edges = (rf"\clbrdr{side}\brdrs\brdrw10\cellx{twips(x)}" for x in accumulate(widths))
        cells = (
            rf"\pard\plain\intbl\q{place}{FAINT}\fs18 {text}\cell"
            for place, text in zip("lcr", texts, strict=True)
        )
        row = rf"\trowd\trgaph0\trleft0{''.join(edges)}{''.join(cells)}\row"
        self._parts.append(rf"{{\{kind}{row}\pard\plain\fs2\par}}")
