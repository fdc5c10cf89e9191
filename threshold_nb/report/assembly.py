"""Put the notebooks' blocks in the order of a report, and number them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.displays.blocks import Block, Captioned, Heading
from threshold_nb.displays.text import printable
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.document import Document
from threshold_nb.report.notebook_format import NotebookNode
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

    @property
    def titles(self) -> set[str]:
        return {block.title for block, _ in self.shown if isinstance(block, Captioned)}


def assemble(plan: Plan, parts: Sequence[Part], logo: str | None, now: datetime) -> Document:
    study, blocks = plan.study, list[Block]()
    sections = [_sections(part) for part in parts]
    titles = Counter(title for part in parts for title in part.titles)
    repeated = {title for title, times in titles.items() if title and times > 1}
    for name in SECTIONS:
        if any(own[name] for own in sections):
            blocks.append(Heading(name, 1))
        titled = len(parts) > 1 or name == "Findings"
        for number, (part, own) in enumerate(zip(parts, sections, strict=True), 1):
            if own[name] and titled:
                blocks.append(Heading(printable(part.result["title"]), 2))
            for block in _placed(own[name], part, _population(study, part), 3 if titled else 2):
                if isinstance(block, Captioned) and block.title in repeated:
                    block = replace(block, title=f"{block.title} (analysis {number})")
                blocks.append(block)
    blocks += provenance([(part.analysis, part.source, part.template) for part in parts], now)
    templates = ", ".join(dict.fromkeys(part.template for part in parts))
    data = ", ".join(dict.fromkeys(part.source.name for part in parts))
    title = parts[0].result["title"] if len(parts) == 1 else "Statistical report"
    footer = f"Template: {templates}", f"Data: {data}"
    labels = list(dict.fromkeys(_population(study, part) for part in parts))
    if any(part.analysis.population for part in parts):
        study = study.replace(population="; ".join(labels))
    document = document_of(study, plan.style, title, footer, blocks, logo, now)
    # One header stands over every page, so it names a population only if all the analyses share it.
    selections = {(part.analysis.where, part.source.name) for part in parts}
    if len(labels) > 1 or len(selections) > 1:
        return replace(document, population="Populations as under each title")
    return document


def _population(study: Study, part: Part) -> str:
    return printable(part.analysis.population or study.population or "Analysis set")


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
        if isinstance(block, Heading) and (block.level == 2 or (block.level == 1 and current)):
            current = block.text.strip().title()
            if current not in sections:
                current = "Results"
                sections[current].append(Heading(block.text, 3))
        elif current or displayed:
            sections[current or "Results"].append(block)
    return sections


def _placed(blocks: list[Block], part: Part, population: str, level: int) -> Iterator[Block]:
    """Set the headings' levels, and give each display its population and, if need be, a title."""
    title = printable(part.result["title"])
    for block in blocks:
        if isinstance(block, Heading):
            title = block.text
            yield Heading(title, 3 if block.level > 3 else level)
        elif isinstance(block, Captioned):
            who = block.population and population + block.population
            yield replace(block, title=block.title or title, population=who)
        else:
            yield block


def _numbered(blocks: Sequence[Block], prefix: str) -> Iterator[Block]:
    """As in ICH E3: 14.1 for the subjects, and 14.2 for efficacy."""
    place, group, counts = [0, 0, 0], "", Counter[tuple[str, str]]()
    stem = f"{prefix.rstrip('.')}." if prefix else ""
    for position, block in enumerate(blocks):
        anchor = f"part-{position}"
        if isinstance(block, Heading):
            level = block.level if place[1] or block.level < 3 else 2
            place[level - 1 :] = [place[level - 1] + 1] + [0] * (3 - level)
            if level == 1:
                group = {"Subjects": f"{stem}1.", "Provenance": "P."}.get(block.text, f"{stem}2.")
            yield Heading(block.text, level, ".".join(map(str, place[:level])), anchor)
        elif isinstance(block, Captioned):
            counts[block.kind, group] += 1
            label = f"{block.kind.title()} {group}{counts[block.kind, group]}"
            yield replace(block, label=label, anchor=anchor)
        else:
            yield block
