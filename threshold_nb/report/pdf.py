"""The document as PDF/A-2b, through Typst.

No text is ever pasted into Typst's source, where it would run as code. The template's every
`{{ value }}` becomes a reference into a list of strings, which is passed beside the source.
"""

import json
import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import jinja2
import typst

from threshold_nb.data.wording import listed
from threshold_nb.displays.fonts import JAPANESE, SANS, SERIF, characters_in, font_files
from threshold_nb.displays.text import code_point
from threshold_nb.errors import ReportError
from threshold_nb.report import layout
from threshold_nb.report.document import Document
from threshold_nb.report.templates import environment

_FAMILIES = (SERIF, SANS, JAPANESE)


def render_pdf(document: Document, warnings: list[str]) -> bytes:
    strings: list[str] = []

    @jinja2.pass_context  # which stops jinja2 from calling it once, on a constant, as it compiles
    def as_typst(_: object, value: object) -> str:
        if isinstance(value, bool | int | float) or value is None:
            return "none" if value is None else json.dumps(value)
        strings.append(str(value))
        return f"strings.at({len(strings) - 1})"

    template = environment("pdf", finalize=as_typst, comment_start_string="{##").get_template(
        "report.typ"
    )
    source = template.render(document=document, layout=layout, fonts=_FAMILIES)
    fonts = [path for family in _FAMILIES for path in font_files(family)]
    unknown = _not_in(fonts[:1] + [font_files(f)[0] for f in _FAMILIES[1:]], set().union(*strings))
    if unknown and (borrowed := _system_fonts(unknown)):
        try:
            return _compile(
                source, strings, fonts + borrowed, _not_in(borrowed, unknown), document, warnings
            )
        except (
            ReportError
        ):  # the font may forbid embedding, or be of a kind that PDF/A does not take
            pass
    return _compile(source, strings, fonts, unknown, document, warnings)


def _compile(
    source: str,
    strings: list[str],
    fonts: list[Path],
    unknown: set[str],
    document: Document,
    warnings: list[str],
) -> bytes:
    codes = {ord(character): code_point(character) for character in unknown}
    with (
        TemporaryDirectory() as folder
    ):  # it is also Typst's root, so that no other file is in reach
        for number, font in enumerate(fonts):
            shutil.copyfile(font, Path(folder) / f"{number}{font.suffix}")
        try:
            pdf = typst.compile(  # type: ignore[misc]  # its stub wants bytes for the paths too
                source.encode(),
                root=Path(folder),
                font_paths=[Path(folder)],
                ignore_system_fonts=True,
                sys_inputs={"strings": json.dumps([text.translate(codes) for text in strings])},
                pdf_standards=["a-2b"],
                timestamp=int(document.created),
            )
        except typst.TypstError as error:
            raise ReportError(f"The PDF could not be set: {error}") from None
    if unknown:
        names = [
            f"{c} ({code_point(c)[1:-1]}, {unicodedata.name(c, 'unnamed')})"
            for c in sorted(unknown)
        ]
        warnings.append(
            f"No font has {listed(names)}, so the PDF shows the code in its place. Install a font "
            "that has it, or change the label."
        )
    assert isinstance(pdf, bytes)
    return pdf


def _not_in(fonts: Iterable[Path], characters: set[str]) -> set[str]:
    known = frozenset().union(*map(characters_in, fonts))
    # Private-use characters mean nothing outside their own font, and PDF/A forbids them.
    return {
        c
        for c in characters
        if (ord(c) not in known or unicodedata.category(c) == "Co") and c not in "\n\t"
    }


def _system_fonts(wanted: set[str]) -> list[Path]:
    from matplotlib.font_manager import findSystemFonts

    chosen = []
    for path in sorted(map(Path, findSystemFonts()), key=lambda p: ("Bold" in p.name, p.name)):
        try:
            still = _not_in([path], wanted)
        except (OSError, RuntimeError):
            continue
        if still != wanted and "lastresort" not in path.name.lower():  # that one draws boxes
            chosen.append(path)
            wanted = still
        if not wanted:
            break
    return chosen
