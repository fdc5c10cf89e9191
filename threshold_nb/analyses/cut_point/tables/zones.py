"""The tables of whom to treat: the zones, the fifths, and the trade-off."""

from math import ceil, isinf, isnan

from threshold_nb.analyses.cut_point.figures.parts import OWN_INTERVALS, margin_text, why_no_zones
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.tables import limited
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.endpoints.gains import GainScale

_TOO_FEW = "an arm has too few subjects or events there"


def _gain_head(fit: CutPointFit, scale: GainScale) -> str:
    return f"Gain{f', {scale.unit}' if scale.unit else ''} ({fit.level} CI)"


def _gain_note(fit: CutPointFit, scale: GainScale) -> str:
    note = f"Each gain is the average {scale.name}{scale.within}."
    if fit.subjects.confounded:
        note += " As the arms were not randomized, a gain or a benefit is only an association."
    if fit.subjects.weighting and fit.subjects.weighting.without_counterparts:
        note += " Subjects who have no counterparts are in no gain and no zone."
    return note


def zones(fit: CutPointFit) -> list[Display]:
    """The table of whom to treat: each zone's range, size and gain; none without zones."""
    if fit.advice is None or fit.zones is None:
        return []
    gain = fit.advice.gain
    listed = [
        (zone.kind.capitalize(), zone.comparison, zone.gain) for zone in fit.zones.occupied[::-1]
    ]
    rows = []
    for name, comparison, row in [*listed, ("All", fit.overall[0], gain.overall)]:
        cells: list[Cell | str] = [
            "" if row is gain.overall else comparison.name,
            cell(formats.count, comparison.n, fit.subjects.count()),
            limited(row, gain.scale.text),
            limited(comparison.effect, fit.scale.form),
        ]
        rows.append(Row(name, cells))
    ratio = f"{fit.scale.name.capitalize()} ({fit.level} CI)"
    columns = ["Zone", "Range", "Subjects", _gain_head(fit, gain.scale), ratio]
    notes = [
        f"{_gain_note(fit, gain.scale)} What is ruled out is a gain of "
        f"{margin_text(fit, fit.advice)} or more, and not every gain.",
        OWN_INTERVALS,
    ]
    if not fit.scale.is_ratio:  # the difference in means would only repeat the gain
        columns = columns[:-1]
        rows = [Row(row.label, row.cells[:-1]) for row in rows]
    return [Table(f"Whom to treat, by {fit.marker.label}", columns, rows, notes, _TOO_FEW)]


def fifths(fit: CutPointFit) -> list[Display]:
    """The table of the gain in each fifth, and then why there are no zones, if there are none."""
    if fit.advice is None:
        return []
    gain = fit.advice.gain
    rows = [
        Row(row.group or "All", [cell(formats.count, row.n), limited(row, gain.scale.text)])
        for row in (*(fifth.gain for fifth in gain.fifths), gain.overall)
    ]
    note = f"{_gain_note(fit, gain.scale)} Subjects who share a value are kept together."
    columns = ["", "Subjects", _gain_head(fit, gain.scale)]
    groups = "groups" if fit.marker.vocabulary.has_categories else "fifths"
    table = Table(f"Gain in {groups} of {fit.marker.label}", columns, rows, [note], _TOO_FEW)
    return [table] if fit.zones else [table, Prose([why_no_zones(fit)])]


def trade_off(fit: CutPointFit) -> list[Display]:
    """The table of what each cut would select, and with what gain; none without zones."""
    if fit.zones is None:
        return []
    scale = fit.zones.gain.scale
    rows = []
    for selection in fit.zones.trade_off:
        cells = [cell(formats.share, selection.share), limited(selection.gain, scale.text)]
        if scale.counts_subjects:
            cells.append(cell(formats.with_interval, *selection.needed_to_treat, _subjects))
        rows.append(Row(selection.group, [*cells, cell(formats.share, selection.share_of_benefit)]))
    columns = ["Selected", "Share", _gain_head(fit, scale)]
    notes = [
        f"{_gain_note(fit, scale)} The intervals hold at once for every cut, so also for one that "
        "you pick from this table.",
        "The share of the benefit is of all the positive gain, by the best estimate. It is rough, "
        "and has no interval.",
    ]
    if scale.counts_subjects:
        columns.append(f"NNT ({fit.level} CI)")
        notes.append(
            f"NNT is the number needed to treat for one more good outcome{scale.within}. It is ∞ "
            "where there may be none."
        )
    title = f"Whom each cut in {fit.marker.label} would select"
    why = f"{_TOO_FEW}, or nobody is estimated to gain"
    return [Table(title, [*columns, "Share of the benefit"], rows, notes, why)]


def _subjects(number: float) -> str:
    """A number needed to treat is rounded up."""
    if isnan(number):
        return formats.NOT_ESTIMABLE
    return "∞" if isinf(number) else f"{ceil(number):,}"
