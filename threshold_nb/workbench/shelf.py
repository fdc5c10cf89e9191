"""Displays, each with buttons to copy it and to save it."""

import mimetypes
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threshold_nb.displays.blocks import UNNAMED
from threshold_nb.displays.display import Display, safe
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.table import Table
from threshold_nb.displays.text import printable
from threshold_nb.workbench.parts import Scripted, named, script, synced

_FORMS = {Figure: ("png", "svg", "pdf"), Table: ("docx", "rtf", "csv", "html")}
_tokens = count()


class Shelf(Scripted):
    """Displays one under another. A file is made only when the browser asks for it."""

    _esm = script("displays.js")
    items = synced(())

    def __init__(self, *names: str) -> None:
        super().__init__()
        self._shown: dict[int, Display | str] = {}
        self.population: str | None = None  # of the study, for a table that names none of its own
        self.on_msg(self._asked)
        named(self, "shelf", "display", *names)

    def hold(self, displays: Sequence[Display | str]) -> None:
        """Show these in place of the last. A text is shown as code.

        Drawing a figure takes a moment, unless it has been drawn before.
        """
        if [*map(_identity, displays)] == [*map(_identity, self._shown.values())]:
            return
        self._shown = {next(_tokens): display for display in displays}
        self.items = [
            {
                "token": token,
                "title": printable(
                    getattr(display, "title", "the text")
                    if isinstance(display, Display)
                    else "the code"
                ),
                "html": display.html() if isinstance(display, Display) else _as_code(display),
                "forms": _FORMS.get(type(display), ()),
            }
            for token, display in self._shown.items()
        ]

    def _asked(self, _: object, message: dict[str, Any], __: object) -> None:
        display = self._shown.get(message["token"])
        form = message["form"]
        if isinstance(display, Figure | Table) and form in _FORMS[type(display)]:
            stem = "-".join(re.findall(r"\w+", display.title.lower()))[:80] or "display"
            if isinstance(display, Table) and display.population_label == UNNAMED:
                display = replace(display, population_label=self.population or UNNAMED)
            with TemporaryDirectory() as folder:
                file = Path(folder, f"display.{form}")
                display.save(file)
                about = {"name": f"{stem}.{form}", "type": mimetypes.guess_type(file)[0] or ""}
                self.send(about | {"request": message["request"]}, [file.read_bytes()])


def _identity(display: Display | str) -> object:
    return id(display) if isinstance(display, Figure | Table) else display


def _as_code(text: str) -> str:
    return "<pre>" + "\n".join(map(safe, text.splitlines())) + "</pre>"
