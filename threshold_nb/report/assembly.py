"""Put the notebooks' blocks in the order of a report, and number them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from threshold_nb.analyses.standard.analysis import Analysis
from threshold_nb.displays.display import Block
from threshold_nb.displays.text import printable
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.document import Document, heading
from threshold_nb.report.provenance import Source, provenance

SECTIONS = ("Findings", "Subjects", "Results", "Diagnostics", "Methods")


@dataclass(frozen=True, eq=False)
class Part:
    """One analysis, as its notebook ran it."""

    analysis: Analysis
    source: Source
    template: str  # its file's name
    notebook: NotebookNode
    shown: list[tuple[Block, bool]]  # see `shown_blocks`
    result: dict[str, Any]


def assemble(plan: Plan, parts: Sequence[Part], logo: str | None, now: datetime) -> Document:
    study, blocks = plan.study, []
    sections = [_sections(part) for part in parts]
    population = printable(study.population or "Analysis set")
    titles = Counter(
        title for part in parts for title in {block.get("title") for block, _ in part.shown}
    )
    repeated = {title for title, times in titles.items() if title and times > 1}
    for name in SECTIONS:
        filled = [(part, own[name]) for part, own in zip(parts, sections, strict=True) if own[name]]
        blocks += [heading(name, 1)] * bool(filled)
        for part, own in filled:
            titled = len(parts) > 1 or name == "Findings"
            blocks += [heading(printable(part.result["title"]), 2)] * titled
            blocks += _told_apart(
                _placed(own, part, population, 3 if titled else 2), repeated, parts.index(part) + 1
            )
    blocks += provenance([(part.analysis, part.source, part.template) for part in parts], now)
    templates = ", ".join(dict.fromkeys(part.template for part in parts))
    data = ", ".join(dict.fromkeys(part.source.name for part in parts))
    title = parts[0].result["title"] if len(parts) == 1 else "Statistical report"
    return document_of(
        study, plan.style, title, (f"Template: {templates}", f"Data: {data}"), blocks, logo, now
    )


def document_of(
    study: Study,
    style: Style,
    title: str,
    footer: tuple[str, str],
    blocks: Sequence[Block],
    logo: str | None,
    now: datetime,
) -> Document:
    """`title` stands if the study has none."""
    details = {
        "Protocol": study.protocol,
        "Sponsor": study.sponsor,
        "Population": study.population,
        "Data cut-off": study.cutoff,
        "Author": study.author,
        "Status": study.status.title(),
        "Date": f"{now:%Y-%m-%d}",
    }
    return Document(
        title=printable(study.title or title),
        details=[(name, printable(value)) for name, value in details.items() if value],
        protocol=printable(study.protocol or ""),
        population=printable(study.population or "Analysis set"),
        status=study.status,
        footer=(printable(footer[0]), printable(footer[1]), f"Run: {now:%Y-%m-%d %H:%M} UTC"),
        created=now.timestamp(),
        paper=style.paper,
        sponsor=printable(study.sponsor or ""),
        logo=logo,
        templates=Path(style.templates) if style.templates else None,
        blocks=list(_numbered(blocks, printable(style.prefix))),
    )


def _sections(part: Part) -> dict[str, list[Block]]:
    """A `##` heading picks a section. One of the user's own starts a subsection of the results.

    The Markdown above the first of them introduces the notebook, and is no part of the report.
    """
    sections: dict[str, list[Block]] = {name: [] for name in SECTIONS}
    current = None
    for block, displayed in part.shown:
        if block["kind"] == "heading" and (
            block["level"] == 2 or (block["level"] == 1 and current)
        ):
            named = block["text"].strip().title()
            current = named if named in sections else "Results"
            sections[current] += [heading(block["text"], 3)] * (named not in sections)
        elif current or displayed:
            sections[current or "Results"].append(block)
    return sections


def _placed(blocks: list[Block], part: Part, population: str, level: int) -> Iterator[Block]:
    """Set the headings' levels, and give each display its population and, if need be, a title."""
    title = printable(part.result["title"])
    for block in blocks:
        if block["kind"] == "heading":
            title = block["text"]
            yield heading(title, min(3, level + (block["level"] > 3)))
        elif block["kind"] in ("table", "figure"):
            who = block.get("population") and population + block["population"]
            yield block | {"title": block["title"] or title, "population": who or ""}
        else:
            yield block


def _told_apart(blocks: Iterator[Block], repeated: set[str], number: int) -> Iterator[Block]:
    for block in blocks:
        shared = block.get("title") in repeated
        yield block | {"title": f"{block['title']} (analysis {number})"} if shared else block


def _numbered(blocks: Sequence[Block], prefix: str) -> Iterator[Block]:
    """As in ICH E3: 14.1 for the subjects, and 14.2 for efficacy."""
    place, group, counts = [0, 0, 0], "", Counter[tuple[str, str]]()
    stem = f"{prefix.rstrip('.')}." * bool(prefix)
    for number, block in enumerate(blocks):
        anchor, kind = {"anchor": f"part-{number}"}, block["kind"]
        if kind == "heading":
            level = block["level"] if place[1] or block["level"] < 3 else 2
            place[level - 1 :] = [place[level - 1] + 1] + [0] * (3 - level)
            if level == 1:
                group = {"Subjects": f"{stem}1.", "Provenance": "P."}.get(
                    block["text"], f"{stem}2."
                )
            yield block | anchor | {"level": level, "number": ".".join(map(str, place[:level]))}
        elif kind in ("table", "figure"):
            counts[kind, group] += 1
            yield (
                {"population": ""}
                | block
                | anchor
                | {"label": f"{kind.title()} {group}{counts[kind, group]}"}
            )
        else:
            yield block
