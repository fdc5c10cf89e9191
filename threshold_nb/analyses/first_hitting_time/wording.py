"""A first-hitting-time analysis in words: its findings and methods."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.first_hitting_time.cautions import misfit
from threshold_nb.analyses.first_hitting_time.prediction import hazard_ratios
from threshold_nb.analyses.standard.phrases import at_time, endpoint, with_limits
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

_REFERENCE = (
    "Xiao, Whitmore, He and Lee. The R package threg to implement threshold regression models."
)


def findings(result: "Result") -> Prose:
    planned = result.analysis.prespecified
    standing = (
        f"This is a first-hitting-time model of {endpoint(result._set)}, with {result.n:,} "
        f"subjects and {result.events:,} events. It was {'' if planned else 'not '}prespecified."
    )
    paragraphs = [("Prespecified." if planned else "Exploratory.", standing)]
    if not result.converged:
        return Prose(
            [*paragraphs, ("No result.", "The model could not be fitted.")], result.warnings
        )
    paragraphs += [("Evidence.", _evidence(result))] * bool(result._found.tests)
    if result._contrasts and misfit(result):
        paragraphs.append(
            ("Caution.", "The model fits poorly, so do not rely on the ratios below.")
        )
    paragraphs += [(f"{name}.", _course(result, k)) for k, name in enumerate(result._contrasts)]
    if result._contrasts:
        paragraphs += [("Scenario.", note) for note in result._scenario_notes]
    return Prose(paragraphs, result.warnings)


def _evidence(result: "Result") -> str:
    related, unclear, untested = [], [], []
    for name, test in result._found.tests.items():
        label = result._found.factors[name].column.label
        named = f"{label} ({formats.p_equals(test.p)})"
        if np.isnan(test.p):
            untested.append(label)
        elif test.p <= 1 - result.analysis.confidence:
            related.append(named)
        else:
            unclear.append(named)
    sentences = [
        f"The outcome is related to {listed(related, 30)}." * bool(related),
        f"There is no clear evidence for {listed(unclear, 30, 'or')}." * bool(unclear),
        f"The model without {listed(untested, 30, 'or')} could not be fitted, so that is untested."
        * bool(untested),
    ]
    return " ".join(filter(None, sentences))


def _course(result: "Result", number: int) -> str:
    confidence, form = result.analysis.confidence, formats.ratio
    rows = [
        result._rows("hazard_ratio", time)[number]
        for time in dict.fromkeys(result._times[[0, -1]].tolist())
    ]
    parts = [
        f"{with_limits(row, form, confidence)} at {at_time(result._set, row.time or 0, 6)}"
        for row in rows
    ]
    text = (
        f"The hazard ratio is {', and '.join(parts)}. A Cox model gives a constant "
        f"{form(result._rows('cox_hazard_ratio')[number].estimate)}."
    )
    ratio, lower, upper = hazard_ratios(result, result._subjects[0], result._span)[:, number]
    crossings = np.flatnonzero(np.diff(ratio > 1))
    if len(crossings) and np.nanmax(abs(np.log(ratio.clip(1e-300)))) > 1e-9:
        when = listed([at_time(result._set, float(f"{result._span[k]:.2g}")) for k in crossings])
        clear = (lower > 1).any() and (upper < 1).any()
        doubt = ", but the intervals do not establish a reversal" * (not clear)
        text += f" The fitted hazards cross at about {when}{doubt}."
    return text


def methods(result: "Result") -> list[Display]:
    def columns(part: str) -> str:
        labels = [result._found.factors[name].column.label for name in result.analysis._part(part)]
        return f"linear in {listed(labels, 30)}" if labels else "a constant"

    model = (
        "Each subject's health is a Wiener process with unit variance, which starts at y0 and has "
        f"drift μ. The event is its first visit to zero. ln y0 is {columns('initial')}, and μ is "
        f"{columns('drift')}. The hazards need not be proportional. Where μ is positive, the "
        "event may never come."
    )
    fit = (
        "The likelihood is maximised by Newton's method. An event adds the log density, and a "
        "censored time the log survival."
    )
    if result._set.spells.start is not None:
        fit += " Each row is conditioned on survival to its start, with the covariates of that row."
    intervals = (
        "Errors are from the observed information, by the delta method. Intervals for y0, the "
        "density, the hazard and its ratio are made on the log scale, and those for survival on "
        f"the {result.analysis.km_interval} scale. Rows that lack a value were left out, and "
        "nothing was imputed."
    )
    return [
        Prose(
            [("Model.", model), ("Fit.", fit), ("Intervals.", intervals)], references=[_REFERENCE]
        )
    ]
