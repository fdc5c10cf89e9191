"""A template's Markdown, as blocks. Raw HTML in it stays text."""

from collections.abc import Iterator
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from threshold_nb.displays.blocks import Block, Heading, ListBlock, Paragraph, Span, Verbatim
from threshold_nb.displays.table import Row, Table
from threshold_nb.displays.text import printable

_PARSER = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKS: dict[str, dict[str, Any]] = {"strong": {"bold": True}, "em": {"italic": True}}


def markdown_blocks(text: str) -> list[Block]:
    """CommonMark and its tables, as blocks. An image becomes a note that it is not included."""
    return list(_blocks(SyntaxTreeNode(_PARSER.parse(text))))


def verbatim(text: str) -> Verbatim:
    """A block of fixed-width text, with its lines kept and each made printable."""
    return Verbatim("\n".join(map(printable, text.rstrip().expandtabs().split("\n"))))


def _blocks(parent: SyntaxTreeNode) -> Iterator[Block]:
    for node in parent.children:
        if node.type == "heading" and parent.is_root:
            yield Heading(_plain(node), int(node.tag[1]))
        elif node.type in ("paragraph", "heading"):
            yield Paragraph(list(_spans(node, {})))
        elif node.type in ("bullet_list", "ordered_list"):
            items = [list(_blocks(item)) for item in node.children]
            first = int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None
            yield ListBlock(first, items)
        elif node.type in ("fence", "code_block"):
            yield verbatim(node.content)
        elif node.type == "table":
            head, *body = (
                [*map(_plain, row.children)] for part in node.children for row in part.children
            )
            if parent.is_root:
                yield from Table(
                    "", head, [Row(row[0], row[1:]) for row in body], wordy=True
                ).blocks()
            else:
                yield verbatim("\n".join(" | ".join(row) for row in (head, *body)))
        else:
            yield from _blocks(node)


def _spans(node: SyntaxTreeNode, marks: dict[str, Any]) -> Iterator[Span]:
    if node.type in ("text", "code_inline"):
        yield Span(printable(node.content), **marks, code=node.type == "code_inline")
    elif node.type in ("softbreak", "hardbreak"):
        yield Span(" ")
    elif node.type == "image":
        yield Span(printable(f"[Image not included: {node.attrs['src']!s:.80}]"))
        return
    elif node.type == "link" and str(node.attrs["href"]).startswith(
        ("http://", "https://", "mailto:")
    ):
        marks = marks | {"link": node.attrs["href"]}
    for child in node.children:
        yield from _spans(child, marks | _MARKS.get(node.type, {}))


def _plain(node: SyntaxTreeNode) -> str:
    return "".join(span.text for span in _spans(node, {}))
