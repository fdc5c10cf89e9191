"""The two sides of a cut: their names, and the groups that are compared there."""

from collections.abc import Sequence

from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.engine.arrays import Flags


def side_signs(inclusive: bool = False) -> tuple[str, str]:
    """The lower side's first. If `inclusive`, a value at the cut is in the upper side."""
    return ("<", "≥") if inclusive else ("≤", ">")


def side_names(label: str, cut: str, inclusive: bool = False) -> list[str]:
    return [f"{label} {sign} {cut}" for sign in side_signs(inclusive)]


def halves(names: Sequence[str], above: Flags) -> Groups:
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
    """The same groups for a figure, in which a single panel needs no heading."""
    return compared_at(subjects, sides) if subjects.arms else [("", sides)]
