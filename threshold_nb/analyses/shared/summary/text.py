"""The sentences that the summaries of a time and of a response share."""

from collections.abc import Callable, Iterable, Iterator
from math import isnan
from typing import Any

from threshold_nb.analyses.base.gist import InShort
from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.summary.values import ArmComparison, SummaryFit, Verdict
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.results.estimates import ratio_text

# A paragraph's lead, what it says of each comparison, and the caveat that ends it.
Part = tuple[str, Callable[[Any, Any], Iterable[str]], str]


def of_each_comparison(fit: SummaryFit, *parts: Part) -> Paragraphs:
    """A paragraph on the trials, one for each of `parts`, and one on the subgroups.

    Each runs through the comparisons, and is left out if it has nothing to say.
    """
    paragraphs = []
    for lead, write, caveats in (
        ("Each trial", _trials, ""),
        *parts,
        ("Subgroups", _subgroups, ""),
    ):
        texts = []
        for comparison in fit.comparisons:
            text = " ".join(write(fit, comparison))
            if text:
                texts.append(f"{comparison.name}: {text}" if fit.overall else text)
        if texts:
            paragraphs.append((f"{lead}.", " ".join([*texts, caveats]).rstrip()))
    return paragraphs


def ratios_in_short(fit: SummaryFit) -> str:
    """Each comparison's ratio, by the model that the findings give, with its interval."""
    return "; ".join(
        fit.outcome.scale.in_short(comparison.ratios[fit.kind])
        + (f", {comparison.name}" if fit.overall else "")
        for comparison in fit.comparisons
    )


def in_short(fit: SummaryFit) -> InShort:
    """A summary's part in a report's summary: its ratios, beside the findings' own answer."""
    return InShort(effect=ratios_in_short(fit))


def all_arms(fit: SummaryFit, p: str, span: str = "") -> str:
    """The test of three arms or more. `span` narrows a finding of no difference."""
    names = [name for name, _ in fit.subjects.arm_groups]
    arms = listed(names, 20)
    if fit.verdict == "untested":
        return f"there are too few {scarce(fit)} to compare {arms}."
    if fit.verdict == "no_sign":
        return f"there is no clear evidence of a difference among {arms}{span} ({p})."
    return (
        f"the {fit.outcome.words.measure} differs among {arms} ({p}). The p-values of the "
        f"comparisons with {names[0]} are not adjusted for their number."
    )


def scarce(fit: SummaryFit) -> str:
    """What a comparison lacks first, such as "events"."""
    return f"{scarcest(fit.subjects, fit.outcome)[1]}s"


def claim(fit: SummaryFit, comparison: ArmComparison, verdict: Verdict, span: str = "") -> str:
    """A comparison's verdict as a clause, without its p-value.

    `span` says over what time a difference is, or is not, seen.
    """
    arm = comparison.arm
    control = fit.subjects.arm_groups[0][0]
    if verdict == "no_sign":
        return f"there is no clear evidence of a difference between {arm} and {control}{span}"
    if verdict == "chance":
        return "this difference may be chance, since the arms as a whole do not clearly differ"
    way = fit.way_of(comparison)
    measure = fit.outcome.words.measure
    text = f"the {measure} is {way} with {arm} than with {control}{span}"
    if fit.subjects.confounded:
        text = f"{arm} is associated with a {way} {measure} than {control}{span}"
    if verdict == "offset":
        return text
    return text + fit.outcome.favouring(1 if verdict == "higher" else -1, arm, control)


def between_trials(fit: SummaryFit, comparison: ArmComparison) -> str:
    """A clause to follow a ratio that differs between the trials; empty if it does not."""
    if not (comparison.heterogeneity and comparison.heterogeneity.p <= fit.alpha):
        return ""
    ratios = [row.estimate for row in comparison.trials if not isnan(row.estimate)]
    least, most = map(formats.ratio, (min(ratios), max(ratios)))
    return f", though it differs between the trials, from {least} to {most}"


def _trials(fit: SummaryFit, comparison: ArmComparison) -> Iterator[str]:
    test = comparison.heterogeneity
    if test is None:
        return
    pairs = zip(comparison.trials, fit.subjects.trials, strict=True)
    parts = [f"{ratio_text(row, fit.level)} in {name}" for row, (name, _) in pairs]
    yield f"The {fit.outcome.scale.name} is {listed(parts)}."
    if not isnan(test.p):
        verdict = "differ" if test.p <= fit.alpha else "do not clearly differ"
        yield f"The trials {verdict} in that (heterogeneity {formats.p_equals(test.p)})."


def _subgroups(fit: SummaryFit, comparison: ArmComparison) -> Iterator[str]:
    tested = [column for column in comparison.subgroups if not isnan(column.robust.p)]
    if not tested:
        return
    level = fit.alpha / (len(tested) * len(fit.comparisons))
    tests = counted(len(tested) * len(fit.comparisons), "subgroup test")
    ratio = fit.outcome.scale.term.replace("_", " ")
    varying = [column for column in tested if column.robust.p <= level]
    if varying:
        named = listed([f"{c.label} ({formats.p_equals(c.robust.p)})" for c in varying])
        yield f"The {ratio} may vary with {named}; with {tests}, that is exploratory."
    else:
        names = listed([column.label for column in tested], 30, "or")
        yield (
            f"Allowing for {tests}, there is no clear evidence that the {ratio} varies with "
            f"{names}."
        )


def lost_ratios(fit: SummaryFit, comparison: ArmComparison) -> Iterator[Caution]:
    """The warning that names a comparison's ratios that are not estimable, if any are."""
    lost = (kind for kind, row in comparison.ratios.items() if isnan(row.estimate))
    kinds = [kind.strip("_") or "unstratified" for kind in lost]
    if kinds:
        which = f"{listed(kinds)} " if len(comparison.ratios) > 1 else ""
        ratio = fit.outcome.scale.term.replace("_", " ")
        text = (
            f"The {which}{ratio} of {comparison.name} is not estimable (NE): {comparison.problem}."
        )
        yield Caution("not-estimable", text)


def of_the_subjects(fit: SummaryFit) -> Iterator[Caution]:
    """The warnings about the analysis set, and about covariates that have no arm to adjust."""
    if fit.complete.covariates and not fit.comparisons:
        text = "With no arm there is nothing to adjust, so the covariates are only described."
        yield Caution("unused-setting", text)
    yield from fit.subjects.warnings
