"""The summary across a report's analyses. It draws no conclusion of its own."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from threshold_nb.displays.blocks import Block, Heading, Notes, paragraph
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots.cuts import CutLine, draw_cuts
from threshold_nb.displays.table import Row, Table
from threshold_nb.displays.text import printable
from threshold_nb.phrasing import listed
from threshold_nb.report.parts import Names, Part
from threshold_nb.results.zone_names import RULED_OUT, SHADES

SUMMARY = "Summary"
_MOST_APART = 6  # analyses whose effects have a column of their own, which takes more lines


def summary(names: Names) -> list[Block]:
    """The summary's blocks, in which each analysis goes by the number of its findings."""
    blocks: list[Block] = [Heading(SUMMARY, 1)]
    lines = [line.strip() for line in (names.study.conclusion or "").splitlines() if line.strip()]
    for number, line in enumerate(lines):
        blocks.append(paragraph(printable(line), "" if number else "The author's conclusion."))
    warned = defaultdict(list)
    for part in names.parts:
        for warning in part.gist.leading_warnings:
            warned[warning.text].append(f"{_number(names, part)} ({_scope(names, part)})")
    if warned:
        items = [printable(f"{listed(whose, 30)}: {text}") for text, whose in warned.items()]
        blocks.append(Notes("warnings", items, leads=True))
    displays = [_table(names), *_figures(names)]
    return blocks + [block for display in displays for block in display.blocks()]


def _number(names: Names, part: Part) -> str:
    return f"1.{names.parts.index(part) + 1}"


def _scope(names: Names, part: Part) -> str:
    """Its endpoint and its subjects; and whatever else tells it from the other analyses."""

    def usual(described: Part) -> list[str]:
        has_other_arms = any(other.gist.arms != described.gist.arms for other in names.parts)
        return [
            described.gist.endpoint,
            described.gist.arms if has_other_arms else "",
            names.whom(described),
        ]

    rivals = [rival for rival in names.parts if usual(rival) == usual(part)]
    return ", ".join(filter(None, [*usual(part), names.distinction(part, rivals)]))


def _table(names: Names) -> Table:
    rows = []
    for part in names.parts:
        gist = part.gist
        short = part.gist.in_short
        size = f"N={gist.n} of {gist.n + gist.incomplete}" if gist.incomplete else f"N={gist.n}"
        about = f"{_number(names, part)} {_scope(names, part)} ({size})"
        sentences = ["See the warning above." if gist.leading_warnings else ""]
        sentences += [short.answer, short.caveat]
        rows.append(
            Row(about, [" ".join(filter(None, sentences)), short.effect and f"{short.effect}."])
        )
    arms = {part.gist.arms for part in names.parts} - {""}
    title = "The answer of each analysis"
    if len(arms) == 1 and all(part.gist.arms for part in names.parts):
        title += f": {arms.pop()}"
    levels = sorted({f"{100 * part.analysis.confidence:.10g}%" for part in names.parts})
    note = " ".join([*_standings(names), f"Intervals are at {listed(levels, joint='or')}."])
    lines = [part.gist.in_short.line for part in names.parts]
    if any(line and line.zones for line in lines):
        note += " A zone's percentage is of the subjects."
    if any(line and line.interval for line in lines):
        note += " A cut's p-value and intervals allow for its search."
    if names.parts[1:]:
        note += " Nothing allows for there being several analyses."
    columns = ["Analysis", "Answer", "Effect"]
    if len(rows) > _MOST_APART or not any(row.cells[1] for row in rows):
        columns = ["Analysis", "Answer, and effect"]
        rows = [Row(row.label, [" ".join(map(str, row.cells)).rstrip()]) for row in rows]
    return Table(title, columns, rows, [note], wordy=True, population=names.study.population)


def _standings(names: Names) -> Iterator[str]:
    """Which analyses were planned, and which have warnings that the summary leaves out."""
    numbers = defaultdict(list)
    for part in names.parts:
        numbers[part.gist.standing].append(_number(names, part))
    warned = [_number(names, part) for part in names.parts if part.gist.other_warnings]
    for lead, those in (*numbers.items(), ("With further warnings in the findings", warned)):
        if those:
            every = (_number(names, part) for part in names.parts)
            rest = [number for number in every if number not in those]
            which = listed(those, 30)
            if len(those) > 2 * len(rest) + 1:
                which = f"all but {listed(rest, 30)}" if rest else "all"
            yield f"{lead}: {which}."


def _figures(names: Names) -> Iterator[Figure]:
    """One for each biomarker in which several analyses have a cut."""
    by_biomarker: dict[str, list[tuple[str, CutLine]]] = defaultdict(list)
    for part in names.parts:
        line = part.gist.in_short.line
        if line:
            name = f"{_number(names, part)} {_scope(names, part)}"
            by_biomarker[line.biomarker].append((name, line))
    for biomarker, lines in by_biomarker.items():
        if lines[1:]:
            alt = f"Each analysis's cut, its interval and any zones, along one axis of {biomarker}."
            note = "A line is a cut's interval, open where it has an arrow."
            if any(kind == RULED_OUT for _, line in lines for kind, _, _ in line.zones):
                note += " What is ruled out is a gain as large as the margin."
            draw = partial(draw_cuts, lines=lines, shades=SHADES)
            yield Figure(f"Cuts and zones in {biomarker}", alt, draw, [note])
