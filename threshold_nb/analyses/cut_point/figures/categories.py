"""The figures of a biomarker of several categories: a forest, and the outcome in each."""

from threshold_nb.analyses.cut_point.figures.groups import forest_of
from threshold_nb.analyses.cut_point.fit.categories import CategoriesFit
from threshold_nb.analyses.shared.sides import panels_at, plot_of
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY
from threshold_nb.displays.display import Display

AT_ONCE = "The categories' intervals are simultaneous: they hold all at once."
_SIDE_BY_SIDE = 3  # panels


def heading(fit: CategoriesFit) -> str:
    """The heading over the categories' rows. With no arm, it names the reference."""
    return "In each category" if fit.subjects.arms else f"Against {fit.sides[0].groups[0].name}"


def forest(fit: CategoriesFit) -> list[Display]:
    """The forest plot of the effect in each category."""
    return forest_of(fit, [(heading(fit), fit.sides)], [AT_ONCE])


def outcomes(fit: CategoriesFit) -> list[Display]:
    """Figures of the outcome in the categories that are large enough, with up to three panels."""
    subjects = fit.subjects
    large = [
        (name, rows)
        for name, rows in fit.categories
        if subjects.count(rows) >= FEWEST_IN_A_CATEGORY
    ]
    panels = panels_at(subjects, large) if large else []
    per_figure = 2 if len(panels) == 4 else _SIDE_BY_SIDE
    parts = [panels[k : k + per_figure] for k in range(0, len(panels), per_figure)]
    return [
        plot_of(subjects, fit.outcome, part).figure(
            f"by {fit.marker.label}" + (f" (part {number})" if parts[1:] else "")
        )
        for number, part in enumerate(parts, 1)
    ]
