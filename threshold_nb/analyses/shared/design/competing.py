"""The table of two groups' ratios in the event of interest and in the one that competes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.tables import limited
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.endpoints.competition import CauseEffects
from threshold_nb.phrasing import capitalised
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class BothEvents:
    """Two groups compared in the event of interest, and in the one that competes with it."""

    name: str  # of the comparison
    ratio: Estimate  # the method's own: the cause-specific one, of the event of interest
    causes: list[CauseEffects]  # the event of interest first

    def entries(self) -> list[dict[str, Any]]:
        """Its counts of events, for results.json."""
        return [
            {"name": c.label, "group": self.name, "reference": c.events[0], "compared": c.events[1]}
            for c in self.causes
        ]


def competing_table(
    fit: Fit, comparisons: Sequence[BothEvents], notes: Sequence[str] = ()
) -> list[Display]:
    """The table with a column for each event; none if no event competes."""
    rows = []
    for comparison in comparisons:
        if not comparison.causes:
            continue
        causes = comparison.causes
        events = [cell("{:,} and {:,}".format, *cause.events[::-1]) for cause in causes]
        ratios = [cause.cause_specific or comparison.ratio for cause in causes]
        specific = [limited(ratio, formats.ratio) for ratio in ratios]
        subdistribution = [limited(cause.subdistribution, formats.ratio) for cause in causes]
        rows += [
            Row(comparison.name),
            Row("Events in each group", events, 1),
            Row(f"Cause-specific hazard ratio ({fit.level} CI)", specific, 1),
            Row(f"Subdistribution hazard ratio ({fit.level} CI)", subdistribution, 1),
        ]
        tests: list[Cell] = [cell(formats.p_value, c.gray["p"]) for c in causes if c.gray]
        if tests:
            rows.append(Row("p-value (Gray's test)", tests, 1))
    if not rows:
        return []
    key = (
        "The cause-specific ratio compares those who are still free of both events. The "
        "subdistribution ratio (Fine and Gray's) and Gray's test compare the incidences, which "
        "also fall if more subjects have the other event first."
    )
    why = "a group has no such event"
    if fit.outcome.entry_times is not None:
        why += "; and Fine and Gray's model needs each subject in one row, from time 0"
    columns = ["", *(capitalised(cause.label) for cause in comparisons[0].causes)]
    return [Table("The event and the competing event", columns, rows, [key, *notes], why)]
