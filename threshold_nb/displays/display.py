"""What every display can do: show itself in a notebook, print as text, and enter a report."""

import base64
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path
from textwrap import fill
from typing import Any

from threshold_nb.displays.blocks import Block, Notes, paragraph
from threshold_nb.displays.text import printable
from threshold_nb.errors import InputError

MIME_TYPE = "application/vnd.threshold-nb+json"
_WIDTH = 100


class Display(ABC):
    """Something that shows itself: as HTML in a notebook, as text, and as blocks in a report."""

    @abstractmethod
    def blocks(self) -> list[Block]:
        """Its parts, as a report sets them."""

    @abstractmethod
    def html(self) -> str:
        """A fragment for a notebook or the workbench, with all of a user's text escaped."""

    @abstractmethod
    def __repr__(self) -> str: ...

    def payload(self) -> dict[str, Any]:
        """What an executed notebook keeps of it for the report, as JSON values."""
        return {"blocks": [asdict(block) for block in self.blocks()]}

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, Any]:
        # The two classes stop JupyterLab from reading $x$ in a label as mathematics.
        html = f'<div class="tex2jax_ignore mathjax_ignore">{self.html()}</div>'
        return {"text/plain": repr(self), "text/html": html, MIME_TYPE: self.payload()}


@dataclass(frozen=True, repr=False)
class Group(Display):
    """Several displays in a row."""

    members: Sequence[Display]

    def __iter__(self) -> Iterator[Display]:
        return iter(self.members)

    def blocks(self) -> list[Block]:
        return [block for member in self.members for block in member.blocks()]

    def html(self) -> str:
        return "".join(member.html() for member in self.members)

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.members))


@dataclass(frozen=True, repr=False)
class Prose(Display):
    """Plain paragraphs, each perhaps led by a few words in bold."""

    paragraphs: Sequence[str | tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    references: Sequence[str] = ()
    leading: int = 0  # how many of the warnings stand before the paragraphs

    def _led(self) -> list[tuple[str, str]]:
        pairs = (("", entry) if isinstance(entry, str) else entry for entry in self.paragraphs)
        return [(printable(lead), printable(text)) for lead, text in pairs]

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [paragraph(text, lead) for lead, text in self._led()]
        first = self.warnings[: self.leading]
        if first:
            blocks.insert(0, Notes("warnings", [*map(printable, first)], leads=True))
        last = self.warnings[self.leading :]
        if last:
            blocks.append(Notes("warnings", [*map(printable, last)]))
        if self.references:
            blocks.append(Notes("references", [*map(printable, self.references)]))
        return blocks

    def html(self) -> str:
        def listing(title: str, items: Sequence[str]) -> str:
            listed = "".join(f"<li>{safe(item)}</li>" for item in items)
            return f"<p><b>{title}</b></p><ul>{listed}</ul>" if items else ""

        parts = [listing("Warnings", self.warnings[: self.leading])]
        parts += [f"<p><b>{escape(lead)}</b> {escape(text)}</p>" for lead, text in self._led()]
        parts += [listing("Warnings", self.warnings[self.leading :])]
        return "".join([*parts, listing("References", self.references)])

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        parts = [wrapped(warnings[: self.leading])]
        parts += [fill(f"{lead} {text}".strip(), _WIDTH) for lead, text in self._led()]
        parts += [wrapped(warnings[self.leading :])]
        return "\n\n".join(filter(None, [*parts, wrapped(self.references)]))


def save_as(path: str | os.PathLike[str], forms: Mapping[str, Callable[[], bytes]]) -> None:
    """Write a file in the form that its ending names. `forms` makes the content, by ending."""
    file = Path(path)
    if file.suffix.lower() not in forms:
        raise InputError(
            f'"{file.name}" has no ending that this can be saved as. Use {", ".join(forms)}.'
        )
    content = forms[file.suffix.lower()]()
    try:
        file.write_bytes(content)
    except OSError as error:
        raise InputError(f'"{file}" cannot be written: {error.strerror}. Check the path.') from None


def data_address(svg: str) -> str:
    """A `data:` URL that holds the drawing, for the source of an image."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def safe(text: str) -> str:
    """The text made printable and escaped, so that it stays text in HTML."""
    return escape(printable(text))


def wrapped(items: Iterable[str]) -> str:
    """Plain text with each item on a new line, wrapped with a hanging indent."""
    return "\n".join(fill(printable(item), _WIDTH, subsequent_indent="  ") for item in items)


def footnotes_html(footnotes: Iterable[str]) -> str:
    """A paragraph of small type, with a line for each footnote."""
    lines = "<br>".join(map(safe, footnotes))
    return f'<p style="font-size: 85%; max-width: 60em; margin: 0.3em 0 1.5em">{lines}</p>'
