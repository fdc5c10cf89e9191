"""Put the notebooks' blocks in the order of a report, and number them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import (
    UNNAMED,
    Block,
    Captioned,
    Heading,
    Paragraph,
    Span,
    paragraph,
)
from threshold_nb.displays.text import printable
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.document import Document, Owner
from threshold_nb.report.parts import Names, Part
from threshold_nb.report.provenance import provenance
from threshold_nb.report.repeats import methods_once, warnings_once
from threshold_nb.report.summary import SUMMARY, summary

SECTIONS = ("Findings", "Subjects", "Results", "Diagnostics", "Methods")
_Owned = list[tuple[Block, Part | None]]  # each block, with the analysis that it belongs to


def assemble(plan: Plan, parts: Sequence[Part], logo: str | None, now: datetime) -> Document:
    """The document of these analyses: a summary, their sections side by side, and provenance."""
    parts = _with_own_selections(parts)
    study = plan.study
    names = Names(plan.study, parts)
    is_brief = plan.style.length == "brief"
    front = summary(names)
    owned: _Owned = [(block, None) for block in front]
    owned += _in_brief(names) if is_brief else _in_full(names)
    sources = [(part.analysis, part.source, part.template, part.was_fitted) for part in parts]
    owned += ((block, None) for block in provenance(sources, now))
    title = parts[0].result["title"] if len(parts) == 1 else "Statistical report"
    labels = list(dict.fromkeys(map(names.label, parts)))
    if study.population or labels != [UNNAMED]:
        study = study.replace(population="; ".join(labels))
    blocks = _told_apart(owned, names)
    document = document_of(study, plan.style, title, _footer(parts, now), blocks, logo, now)
    owners = {
        part: Owner(
            printable(part.result["title"]),
            names.header(part),
            _footer([part], now),
            _scope(names, part),
            [*map(printable, part.result["warnings"][len(part.gist.leading_warnings) :])],
        )
        for part in parts
    }
    headers = {owner.population for owner in owners.values()}
    shared = headers.pop() if len(headers) == 1 else ""
    return replace(
        document,
        population=shared or "Populations as under each title",
        owners=[owners[part] if part else None for _, part in owned],
        front=len(front),
        is_brief=is_brief,
    )


def _in_full(names: Names) -> _Owned:
    parts = names.parts
    by_part = [_sections(part) for part in parts]
    sections = {name: [blocks_by_name[name] for blocks_by_name in by_part] for name in SECTIONS}
    sections["Findings"] = list(warnings_once(sections["Findings"]))
    sections["Methods"], references = methods_once(sections["Methods"])
    owned: _Owned = []
    for name, of_each in sections.items():
        if any(of_each):
            owned.append((Heading(name, 1), parts[0]))
        for part, blocks in zip(parts, of_each, strict=True):
            owned += _under_its_heading(names, part, blocks, len(parts) > 1 or name == "Findings")
    return owned + [(block, None) for block in references]


def _in_brief(names: Names) -> _Owned:
    """Each analysis's findings, with its main displays; and then short methods for them all."""
    by_part = [_sections(part) for part in names.parts]
    findings = warnings_once([by_name["Findings"] for by_name in by_part])
    owned: _Owned = [(Heading("Findings", 1), names.parts[0])]
    for part, sections, blocks in zip(names.parts, by_part, findings, strict=True):
        displays = [b for b in sections["Results"] if isinstance(b, Captioned) and b.in_brief]
        repeated = Span(f"{part.gist.in_short.tabulated} ", bold=True)
        kept = [
            b for b in blocks if not (displays and isinstance(b, Paragraph) and repeated in b.spans)
        ]
        owned += _under_its_heading(names, part, [*kept, *displays], True)
    methods = dict.fromkeys(method for part in names.parts for method in part.gist.methods)
    closing = "The full report has every convention that moves a number, and the references."
    blocks = [Heading("Methods", 1)]
    blocks += [paragraph(printable(text), printable(lead)) for lead, text in methods]
    return owned + [(block, None) for block in (*blocks, paragraph(closing))]


def _under_its_heading(names: Names, part: Part, blocks: list[Block], titled: bool) -> _Owned:
    heading = [Heading(names.heading(part), 2)] if blocks and titled else []
    placed = _placed(blocks, part, names.under_a_title(part), 3 if titled else 2)
    return [(block, part) for block in (*heading, *placed)]


def _scope(names: Names, part: Part) -> str:
    """Its endpoint, its arms and its subjects."""
    gist = part.gist
    whom = "; ".join([names.under_a_title(part), *part.source.conditions])
    question = ", ".join(filter(None, [gist.endpoint, gist.arms]))
    return printable(f"{question}. {whom} (N={gist.n})")


def _with_own_selections(parts: Sequence[Part]) -> list[Part]:
    """The study's label is taken to cover a file's filter only if every analysis has that."""
    selections = [part.source.origin.selected for part in parts]
    marked = []
    for part, selected in zip(parts, selections, strict=True):
        unshared = [
            condition
            for condition in selected
            if not all(condition in other for other in selections)
        ]
        marked.append(replace(part, source=replace(part.source, own_selection=unshared)))
    return marked


def _told_apart(owned: _Owned, names: Names) -> list[Block]:
    """Different displays with one title are given the words that tell their analyses apart."""
    first_owner: dict[str, Part | None] = {}  # by a display's whole content
    owners = defaultdict(set)
    for block, part in owned:
        if isinstance(block, Captioned):
            owners[block.title].add(first_owner.setdefault(repr(block), part))
    blocks: list[Block] = []
    for block, _ in owned:
        if isinstance(block, Captioned) and len(owners[block.title]) > 1:
            part = first_owner[repr(block)]
            rivals = [rival for rival in names.parts if rival in owners[block.title]]
            words = names.distinction(part, rivals) if part else ""
            if words:
                block = replace(block, title=f"{block.title} ({words})")
        blocks.append(block)
    return blocks


def _footer(parts: Sequence[Part], now: datetime) -> tuple[str, str]:
    """It has one line. Names that would not fit are left to the provenance."""
    templates = "Template: " + ", ".join(dict.fromkeys(part.template for part in parts))
    data = "Data: " + ", ".join(dict.fromkeys(name for part in parts for name in part.source.names))
    elsewhere = "Templates: see Provenance", "Data: see Provenance"
    for footer in ((templates, data), (elsewhere[0], data), (templates, elsewhere[1])):
        if layout.fits_a_footer([*map(printable, footer), _run_at(now)]):
            return footer
    return elsewhere


def _run_at(now: datetime) -> str:
    return f"Run: {now:%Y-%m-%d %H:%M} UTC"


def document_of(
    study: Study,
    style: Style,
    title: str,
    footer: tuple[str, str],
    blocks: Sequence[Block],
    logo: str | None,
    now: datetime,
) -> Document:
    """A document of these blocks, numbered. `title` stands only if the study has none."""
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
    place = [0, 0, 0]
    group = ""
    counts = Counter[tuple[str, str]]()
    stem = f"{prefix.rstrip('.')}." if prefix else ""
    for position, block in enumerate(blocks):
        anchor = f"part-{position}"
        if block == Heading(SUMMARY, 1):  # it has no number, so that the findings are the first
            group = "S."
            yield Heading(SUMMARY, 1, "", anchor)
        elif isinstance(block, Heading):
            level = block.level if place[1] or block.level < 3 else 2
            place[level - 1 :] = [place[level - 1] + 1] + [0] * (3 - level)
            if level == 1:
                group = {"Subjects": f"{stem}1.", "Provenance": "P."}.get(block.text, f"{stem}2.")
            yield Heading(block.text, level, ".".join(map(str, place[:level])), anchor)
        elif isinstance(block, Captioned) and repr(block) in labels:
            yield paragraph(f"{block.title}: see {labels[repr(block)]}.")
        elif isinstance(block, Captioned):
            counts[block.kind, group] += 1
            label = f"{block.kind.title()} {group}{counts[block.kind, group]}"
            labels[repr(block)] = label
            yield replace(block, label=label, anchor=anchor)
        else:
            yield block
