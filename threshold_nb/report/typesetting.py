"""Run Typst, with fonts that have every character or else a warning that names it."""

import json
import shutil
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import typst

from threshold_nb.displays.fonts import JAPANESE, SANS, SERIF, characters_in, font_files
from threshold_nb.displays.text import code_point
from threshold_nb.errors import ReportError
from threshold_nb.phrasing import listed
from threshold_nb.report.scratch import scratch_folder

FAMILIES = (SERIF, SANS, JAPANESE)
_RUNS_CACHED = 10


def typeset(source: str, strings: list[str], warnings: list[str], **options: Any) -> Any:
    """Compile Typst source, to the bytes of a file or to a list of them for pages of pictures.

    The source finds the strings as JSON, in `sys.inputs.strings`. `options` are Typst's.
    """
    fonts = [path for family in FAMILIES for path in font_files(family)]
    unknown = _not_in([font_files(family)[0] for family in FAMILIES], set().union(*strings))
    output = None
    borrowed = _system_fonts(unknown) if unknown else []
    if borrowed:
        # Such a font may forbid embedding, or be of a kind that PDF/A does not take.
        with suppress(ReportError):
            output = _compile(
                source, strings, fonts + borrowed, _not_in(borrowed, unknown), options
            )
            unknown = _not_in(borrowed, unknown)
    output = output or _compile(source, strings, fonts, unknown, options)
    if unknown:
        names = [
            f"{c} ({code_point(c)[1:-1]}, {unicodedata.name(c, 'unnamed')})"
            for c in sorted(unknown)
        ]
        warnings.append(
            f"No font has {listed(names)}, so the PDF, and the figures in Word and RTF, show the "
            "code in its place. Install a font that has it, or change the label."
        )
    return output


def _compile(
    source: str, strings: list[str], fonts: list[Path], unknown: set[str], options: dict[str, Any]
) -> Any:
    codes = {ord(character): code_point(character) for character in unknown}
    inputs = {
        "strings": json.dumps([text.translate(codes) for text in strings] if codes else strings)
    }
    with scratch_folder() as scratch:  # it is also the root, so that no other file is in reach
        folder = str(scratch)
        for number, font in enumerate(fonts):
            shutil.copyfile(font, scratch / f"{number}{font.suffix}")
        places: dict[str, Any] = {
            "root": folder,
            "font_paths": [folder],
            "ignore_system_fonts": True,
        }
        try:
            return typst.compile(source.encode(), sys_inputs=inputs, **options | places)
        except typst.TypstError as error:
            raise ReportError(f"Typst could not set the report: {error}") from None
        finally:
            _forget(folder)


def _forget(root: str) -> None:
    """Typst caches the work of its latest runs, some 70 MB a report. Empty runs push that out."""
    none = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False)
    options: dict[str, Any] = {"root": root, "font_paths": none, "format": "svg"}
    for _ in range(_RUNS_CACHED + 1):
        typst.compile(b"", **options)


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
