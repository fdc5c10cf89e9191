"""Put the notebooks' blocks in the order of a report, and number them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.displays import layout
from threshold_nb.displays.blocks import UNNAMED, Block, Captioned, Heading, paragraph
from threshold_nb.displays.text import printable
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.document import Document, Owner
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
    was_fitted: bool = True  # for this report, and not just before in the workbench


def assemble(plan: Plan, parts: Sequence[Part], logo: str | None, now: datetime) -> Document:
    study, owned = plan.study, list[tuple[Block, Part | None]]()
    parts = _with_own_selections(parts)
    sections = [_sections(part) for part in parts]
    for name in SECTIONS:
        if any(own[name] for own in sections):
            owned.append((Heading(name, 1), parts[0]))
        titled = len(parts) > 1 or name == "Findings"
        for part, own in zip(parts, sections, strict=True):
            if own[name] and titled:
                owned.append((Heading(_heading(study, part, parts), 2), part))
            whom = "; ".join([_population(study, part), *map(printable, part.source.own_selection)])
            placed = _placed(own[name], part, whom, 3 if titled else 2)
            owned += ((block, part) for block in placed)
    sources = [(part.analysis, part.source, part.template, part.was_fitted) for part in parts]
    owned += ((block, None) for block in provenance(sources, now))
    title = parts[0].result["title"] if len(parts) == 1 else "Statistical report"
    labels = list(dict.fromkeys(_label(study, part) for part in parts))
    if study.population or labels != [UNNAMED]:
        study = study.replace(population="; ".join(labels))
    blocks = _told_apart(owned, parts)
    document = document_of(study, plan.style, title, _footer(parts, now), blocks, logo, now)
    owners = {
        part: Owner(
            printable(part.result["title"]),
            _header_label(plan.study, part, parts),
            _footer([part], now),
        )
        for part in parts
    }
    headers = {each.population for each in owners.values()}
    shared = headers.pop() if len(headers) == 1 else ""
    return replace(
        document,
        population=shared or "Populations as under each title",
        owners=[owners[part] if part else None for _, part in owned],
    )


def _with_own_selections(parts: Sequence[Part]) -> list[Part]:
    """The study's label is taken to cover a file's filter only if every analysis has that."""
    selections = [part.source.origin.selected for part in parts]
    marked = []
    for part, selected in zip(parts, selections, strict=True):
        own = [each for each in selected if not all(each in other for other in selections)]
        marked.append(replace(part, source=replace(part.source, own_selection=own)))
    return marked


def _filters(part: Part) -> list[str]:
    """A label that was typed for the whole study may not be true of an analysis with these."""
    if part.analysis.population:
        return []
    return [*part.source.own_selection, *part.source.conditions]


def _label(study: Study, part: Part) -> str:
    return printable(", ".join([_population(study, part), *_filters(part)]))


def _header_label(study: Study, part: Part, parts: Sequence[Part]) -> str:
    """None is better than one that is cut short, or that was typed for another file."""
    label, one_source = _label(study, part), len({each.source.identity for each in parts}) == 1
    is_its_own = one_source or part.analysis.population
    return label if is_its_own and len(label) <= layout.HEADER else ""


def _heading(study: Study, part: Part, parts: Sequence[Part]) -> str:
    """It says whom the analysis is about, unless the study's own label does."""
    title = printable(part.result["title"])
    if filters := _filters(part):
        return f"{title} ({printable(', '.join(filters))})"
    if part.analysis.population and len({_label(study, each) for each in parts}) > 1:
        return f"{title} ({printable(part.analysis.population)})"
    return title


def _told_apart(owned: Sequence[tuple[Block, Part | None]], parts: Sequence[Part]) -> list[Block]:
    """Different displays with one title are given their analyses' numbers."""
    first_owner: dict[str, Part | None] = {}  # by a display's whole content
    owners = defaultdict(set)
    for block, part in owned:
        if isinstance(block, Captioned):
            owners[block.title].add(first_owner.setdefault(repr(block), part))
    blocks: list[Block] = []
    for block, _ in owned:
        part = first_owner.get(repr(block))
        if part and isinstance(block, Captioned) and len(owners[block.title]) > 1:
            block = replace(block, title=f"{block.title} (analysis {parts.index(part) + 1})")
        blocks.append(block)
    return blocks


def _footer(parts: Sequence[Part], now: datetime) -> tuple[str, str]:
    """It has one line. Names that would not fit are left to the provenance."""
    templates = "Template: " + ", ".join(dict.fromkeys(part.template for part in parts))
    data = "Data: " + ", ".join(dict.fromkeys(part.source.name for part in parts))
    elsewhere = "Templates: see Provenance", "Data: see Provenance"
    for footer in ((templates, data), (elsewhere[0], data), (templates, elsewhere[1])):
        if layout.fits_a_footer([*map(printable, footer), _run_at(now)]):
            return footer
    return elsewhere


def _run_at(now: datetime) -> str:
    return f"Run: {now:%Y-%m-%d %H:%M} UTC"


def _population(study: Study, part: Part) -> str:
    return printable(part.analysis.population or study.population or UNNAMED)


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
        population=printable(study.population or UNNAMED),
        status=study.status,
        footer=(printable(footer[0]), printable(footer[1]), _run_at(now)),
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
    return {name: _without_empty_parts(blocks) for name, blocks in sections.items()}


def _without_empty_parts(blocks: list[Block]) -> list[Block]:
    """A heading goes if none of its displays applies to this analysis."""
    kept: list[Block] = []
    for block in blocks[::-1]:
        following = kept[-1] if kept else Heading("", 1)
        is_closed = isinstance(following, Heading) and following.level <= getattr(block, "level", 0)
        if not (isinstance(block, Heading) and is_closed):
            kept.append(block)
    return kept[::-1]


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
    """As in ICH E3: 14.1 for the subjects, and 14.2 for efficacy.

    A display stands once. Where it would be repeated, a line points to it.
    """
    labels: dict[str, str] = {}  # by a display's whole content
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
        elif isinstance(block, Captioned) and repr(block) in labels:
            yield paragraph(f"{block.title}: see {labels[repr(block)]}.")
        elif isinstance(block, Captioned):
            counts[block.kind, group] += 1
            labels[repr(block)] = label = f"{block.kind.title()} {group}{counts[block.kind, group]}"
            yield replace(block, label=label, anchor=anchor)
        else:
            yield block
