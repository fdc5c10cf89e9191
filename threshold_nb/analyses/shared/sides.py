"""The two sides of a cut: their names, and the groups that are compared there."""

from collections.abc import Sequence

from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.vocabulary import Bound, Vocabulary
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.groups import Panels, Plot
from threshold_nb.engine.arrays import Flags
from threshold_nb.phrasing import counted
from threshold_nb.results.explorable import Panel


def side_signs(inclusive: bool = False) -> tuple[str, str]:
    """The signs that name the lower side and the upper. If `inclusive`, the cut is in the upper."""
    return ("<", "≥") if inclusive else ("≤", ">")


def side_names(label: str, cut: str, inclusive: bool = False) -> list[str]:
    """As in `w ≤ 3` and `w > 3`: the names of the lower side and of the upper."""
    return [f"{label} {sign} {cut}" for sign in side_signs(inclusive)]


def named_sides(
    label: str, vocabulary: Vocabulary, threshold: float, text: str, inclusive: bool
) -> list[str]:
    """The two sides' names, for a biomarker that may have words. `text` is the cut as a number."""
    return [vocabulary.name(label, Bound(sign, threshold, text)) for sign in side_signs(inclusive)]


def upper_against_lower(marker: Biomarker, names: Sequence[str]) -> str:
    """What a contrast of the two sides is of. Categories are not above or below one another."""
    if marker.vocabulary.has_categories:
        return f"{names[1]} against {names[0]}"
    return "upper side against lower"


def halves(names: Sequence[str], above: Flags) -> Groups:
    """Each side's name and rows, the lower first."""
    return list(zip(names, (~above, above), strict=True))


def compared_at(subjects: Subjects, sides: Groups) -> list[tuple[str, Groups]]:
    """Each comparison's name, and its groups with the reference first.

    They are the arms within each side; with no arm, the upper side against the lower.
    """
    if subjects.arms:
        return [(name, subjects.arms_among(rows)) for name, rows in sides]
    (lower, _), (upper, _) = sides
    return [(f"{upper} vs {lower}", sides)]


def panels_at(subjects: Subjects, sides: Groups) -> list[tuple[str, Groups]]:
    """Each panel's heading and groups, for a figure of the sides. A single one has no heading."""
    if subjects.arms:
        return compared_at(subjects, sides)
    parts = subjects.arms_apart or [("", subjects.everyone)]
    return [(part, [(name, rows & in_part) for name, rows in sides]) for part, in_part in parts]


def plot_of(subjects: Subjects, outcome: Endpoint, panels: Panels) -> Plot:
    """The plot of the outcome, with each panel's groups standardized if the design needs it."""
    return outcome.standardized(subjects, *(groups for _, groups in panels)).plot(subjects, panels)


def why_not_estimable(subjects: Subjects, outcome: Endpoint, pair: Groups) -> str:
    """Why two groups cannot be compared, as a clause."""
    where = "on" if subjects.arms else "with"
    empty = [name for name, rows in pair if not rows.any()]
    if empty:
        return "it has no subjects" if empty[1:] else f"nobody there was {where} {empty[0]}"
    alone = [name for name, rows in pair if subjects.count(rows) == 1]
    if alone and not outcome.needs():
        return f"only one subject there was {where} {alone[0]}"
    for need in outcome.needs():
        lacking = [name for name, rows in pair if not (rows & need.rows).any()]
        if lacking:
            return f"nobody {'there' if lacking[1:] else f'{where} {lacking[0]}'} {need.clause}"
    if subjects.covariates or subjects.strata.names:
        return (
            "the covariates or strata coincide with the groups, are too many for them, or have an "
            "extreme value"
        )
    return outcome.words.why_no_effect


def scarcest(subjects: Subjects, outcome: Endpoint) -> tuple[int, str]:
    """What limits the terms that a model can bear, and its noun: such as 12 and "event"."""
    counts = [(int(need.rows.sum()), need.noun) for need in outcome.needs()]
    return min(counts, key=lambda count: count[0], default=(subjects.count(), "subject"))


def side_panel(
    subjects: Subjects, outcome: Endpoint, side: int, title: str, rows: Flags, lines: Sequence[str]
) -> Panel:
    """The explorer's panel for the lower side (0) or the upper (1). Its size leads the `lines`."""
    size = counted(subjects.count(rows), "subject")
    tally = outcome.tally(rows)
    if tally is not None:
        size += f", {counted(tally, outcome.words.counted)}"
    groups = subjects.arms_among(rows)
    if not groups:  # each side then has a colour of its own
        groups = [(title, rows & (side == place)) for place in (0, 1)]
    named = [(f"{name} (n = {subjects.count(members):,})", members) for name, members in groups]
    return outcome.standardized(subjects, groups).panel(title, [size, *lines], named)
