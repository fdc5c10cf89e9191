"""What several analyses share is said once: a warning, a paragraph of methods, a reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from threshold_nb.displays.blocks import Block, Notes, Paragraph, paragraph
from threshold_nb.phrasing import counted, listed


def warnings_once(findings: Sequence[list[Block]]) -> Iterator[list[Block]]:
    """Each analysis's findings, with a pointer in place of the warnings that an earlier one has.

    A warning that leads the findings is kept, wherever else it stands.
    """
    first_under: dict[str, str] = {}  # by a warning's text, the number of those findings
    for number, blocks in enumerate(findings, 1):
        kept = []
        for block in blocks:
            if isinstance(block, Notes) and block.kind == "warnings" and not block.leads:
                places = [first_under[text] for text in block.items if text in first_under]
                items = [text for text in block.items if text not in first_under]
                first_under |= dict.fromkeys(items, f"1.{number}")
                if places:
                    where = listed([*dict.fromkeys(places)], 30)
                    items.append(f"It shares {counted(len(places), 'warning')} with {where}.")
                block = replace(block, items=items)
            kept.append(block)
        yield kept


def methods_once(methods: Sequence[list[Block]]) -> tuple[list[list[Block]], list[Block]]:
    """Each analysis's methods, less the paragraphs that stand already; and all the references."""
    seen: set[str] = set()
    references: dict[str, None] = {}
    shortened = []
    for blocks in methods:
        kept: list[Block] = []
        repeated = []
        for block in blocks:
            if isinstance(block, Notes) and block.kind == "references":
                references |= dict.fromkeys(block.items)
            elif isinstance(block, Paragraph) and block.spans[1:] and repr(block) in seen:
                repeated.append(block.spans[0].text.strip(" .").lower())
            else:
                kept.append(block)
        seen |= {*map(repr, kept)}
        if repeated:
            kept.append(paragraph(f"{'; '.join(repeated)}.".capitalize(), "As above:"))
        shortened.append(kept)
    return shortened, [Notes("references", [*references])] if references else []
