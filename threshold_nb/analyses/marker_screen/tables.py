"""The tables of a screen."""

from collections import defaultdict
from math import isnan

from threshold_nb.analyses.marker_screen.figures import NOTHING
from threshold_nb.analyses.marker_screen.fit import MarkerScreenFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import listed

LISTED = 20


def counts(fit: MarkerScreenFit) -> list[Display]:
    """How many biomarkers were named, were searched and stand out."""
    level = formats.percent(fit.alpha)
    lines = [
        ("Named", len(fit.markers), 0),
        ("Not searched", len(fit.passed_over), 1),
        ("Searched", len(fit.searched), 1),
    ]
    if not isnan(fit.critical_value):
        lines.append((f"With a family-wise p-value of at most {level}", len(fit.standing_out), 0))
        lines.append((f"Within a false discovery rate of {level}", fit.discoveries, 0))
    rows = [Row(name, [cell(formats.count, count)], indent) for name, count, indent in lines]
    return [Table("The biomarkers screened", ["Biomarkers", "n"], rows)]


def ranked(fit: MarkerScreenFit) -> list[Display]:
    """The best biomarkers, each with its cut, its effects and its p-values."""
    if not fit.converged:
        return [NOTHING]
    form = fit.scale.form
    draws = fit.settings.resamples
    rows = []
    for marker in fit.searched[:LISTED]:
        effects = [marker.effect_lower, marker.effect_upper][0 if fit.subjects.arms else 1 :]
        cells: list[Cell | str] = [cell(formats.count, marker.n), fit.cut_text(marker)]
        cells.append(cell(formats.count, marker.n_upper))
        cells += [
            *(cell(form, value) for value in effects),
            cell(formats.fixed, marker.statistic, 2),
        ]
        cells += [cell(formats.p_value, p, draws) for p in (marker.p, marker.p_family, marker.q)]
        rows.append(Row(fit.label(marker), cells))
    name = fit.scale.name
    heads = [name.capitalize()]
    of = f"The {name} is of the upper side against the lower."
    arms = fit.subjects.arms
    if arms:
        heads = ["Effect below", "Effect above"]
        of = f"Each is the {name} of {arms.contrast}."
    columns = ["Biomarker", "n", "Cut", "n above", *heads, "|Z|", "Own p", "Family-wise p", "q"]
    notes = [
        f"{of} The search flatters them, so they have no intervals.",
        "Own p allows for that biomarker's cuts, and family-wise p for every cut of every "
        "biomarker. q is the false discovery rate of a list that ends there.",
    ]
    if any(" | " in str(row.cells[1]) for row in rows):
        notes.append("A cut between categories has the upper side's after the bar.")
    if any(marker.tested_statistic < marker.statistic for marker in fit.searched[:LISTED]):
        notes.append("The order, and the p-values, are of |Z| as corrected for a small sample.")
    title = "The biomarkers, the best first"
    if len(fit.searched) > LISTED:
        title = f"The best {LISTED} of {len(fit.searched):,} biomarkers"
        notes.append("A report's results-markers.csv has them all.")
    why = "there were no draws, or an arm has no events on that side"
    return [Table(title, columns, rows, notes, why)]


def not_searched(fit: MarkerScreenFit) -> list[Display]:
    """The biomarkers that could not be searched, by reason; no table if there are none."""
    by_reason = defaultdict(list)
    for marker in fit.passed_over:
        by_reason[marker.reason].append(fit.label(marker))
    commonest = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    rows = [Row(listed(names, 5), [reason]) for reason, names in commonest[:LISTED]]
    note = "A report's results-markers.csv has each of them, with its reason."
    title = "Biomarkers that could not be searched"
    return [Table(title, ["Biomarkers", "Reason"], rows, [note], wordy=True)] if rows else []
