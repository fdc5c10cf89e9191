"""A binary threshold analysis in words: its findings and methods."""

from math import isnan
from typing import TYPE_CHECKING

from threshold_nb.analyses.binary_threshold.estimates import as_shown, effect_name
from threshold_nb.analyses.binary_threshold.tables import points
from threshold_nb.analyses.standard.phrases import adjustment, with_limits
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.binary_threshold.data import FEWEST_ABOVE

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result

_REFERENCES = [
    "Ma and Yin. Testing overall and subpopulation treatment effects with measurement errors. "
    "Statistica Sinica, 2013.",
    "Jiang, Freidlin and Simon. Biomarker-adaptive threshold design. Journal of the National "
    "Cancer Institute, 2007.",
    "Tsiatis and Ma. Locally efficient semiparametric estimators for functional measurement error "
    "models. Biometrika, 2004.",
]


def findings(result: "Result") -> Prose:
    paragraphs = [_standing(result), ("In all subjects.", _rates(result, ""))]
    if isnan(result._version.tests["score"].p):
        return Prose(
            [*paragraphs, ("No result.", "The model could not be fitted.")], result.warnings
        )
    paragraphs += [("Evidence.", _evidence(result)), ("Threshold.", _threshold(result))]
    if not result._version.search or result._is_supported:
        paragraphs.append(("Effect on each side.", _sides(result)))
    return Prose([*paragraphs, ("Measurement error.", _error(result))], result.warnings)


def _standing(result: "Result") -> tuple[str, str]:
    analysis, analysed = result.analysis, result._set
    planned, searched = analysis.prespecified, analysis.threshold is None
    text = (
        f"This is a {analysis.link} model of "
        f"{analysed.endpoint or f'the outcome {analysed.response_label}'}{adjustment(analysed)}, "
        f"with {result.n:,} subjects and {result.events:,} responders. It was "
        f"{'not ' * (not planned)}prespecified, {'but' if planned and searched else 'and'} its "
        "threshold was "
        + (
            "chosen from these data, so it needs confirming in others. "
            if searched
            else "fixed in the settings. "
        )
        + (
            "The arms are taken to be randomized."
            if analysis.randomized
            else "The arms were not randomized, so a difference need not be the treatment's doing."
        )
    )
    return "Prespecified." if planned and not searched else "Exploratory.", text


def _rates(result: "Result", side: str) -> str:
    control, treated = result._rows("response_rate" + side)
    gap = result._row("rate_difference" + side)
    if isnan(gap.estimate):
        return "one arm has nobody."
    limits = with_limits(gap, points, result.analysis.confidence, " percentage points")
    return (
        f"{formats.share(treated.estimate)} responded with {treated.group} and "
        f"{formats.share(control.estimate)} with {control.group}, a difference of {limits}."
    )


def _p(result: "Result", name: str) -> str:
    return f"{name} test, {formats.p_equals(result._version.tests[name].p)}"


def _effect(result: "Result", term: str) -> str:
    row, form = as_shown(result, result._row(term))
    if isnan(row.estimate):
        return f"the {effect_name(result)} cannot be estimated"
    return f"the {effect_name(result)} is {with_limits(row, form, result.analysis.confidence)}"


def _evidence(result: "Result") -> str:
    marker, cuts = result._marker.label, result._found.design.cutpoints
    where = f"above any of {len(cuts)} cuts in {marker}"
    if len(cuts) == 1:
        where = f"above {result._found.design.text(cuts[0])} in {marker}"
    where = "in everyone or " * result.analysis.overall + where
    if not result._rejects("score"):
        return (
            f"There is no clear evidence that the treatment changes the response rate {where} "
            f"({_p(result, 'score')})."
        )
    where = where.replace("any of", "at least one of", 1)
    text = f"The treatment changes the response rate, {where} ({_p(result, 'score')}). "
    if result._rejects("interaction"):
        return f"{text}Its effect depends on {marker} ({_p(result, 'interaction')})."
    if isnan(result._version.tests["interaction"].p):
        return f"{text}Whether its effect depends on {marker} could not be tested."
    return (
        f"{text}But there is no clear evidence that its effect depends on {marker} "
        f"({_p(result, 'interaction')}). In everyone, {_effect(result, 'overall:treatment')}."
    )


def _threshold(result: "Result") -> str:
    row, text = result._row("threshold"), result._found.design.text
    if not result._version.search:
        return f"It was fixed at {text(row.estimate)}."
    limits = with_limits(row, result._found.design.rounded, result.analysis.confidence)
    place = " ".join([text(row.estimate), *limits.split()[1:]])
    if result._rejects("interaction") and result._acts_more_below:
        return (
            "The arms differ most at low values, where this model allows no effect, so its "
            "threshold means nothing. Negate the biomarker, and fit it again."
        )
    if result._rejects("score") and isnan(result._version.tests["interaction"].p):
        return (
            f"The cut that fits best is {place}, but it is untested. Judge it by the observed "
            "rates."
        )
    if not result._is_supported:
        return (
            f"These data do not support a threshold. The cut that fits best is {place}, but some "
            "cut always fits best: do not use it to choose whom to treat."
        )
    values = result._marker.values
    within = float(((values > row.lower) & (values <= row.upper)).mean())
    share = formats.share(float((values > row.estimate).mean()))
    return (
        f"The best threshold in {result._marker.label} is {place}, and {share} of subjects read "
        "above it."
        + (
            f" The data fix it only loosely: {formats.share(within)} of subjects lie within that "
            "interval."
        )
        * (within > 0.5)
    )


def _sides(result: "Result") -> str:
    text = (
        f"Above the threshold, {_rates(result, '_above')} At or below it, "
        f"{_rates(result, '_below')} "
        f"In the model, {_effect(result, 'treatment_above')} above the threshold."
    )
    if result._acts_below:
        return f"{text} The model assumes no effect below it, which the data contradict."
    chosen = " A threshold chosen from the data tends to exaggerate it." * bool(
        result._version.search
    )
    return f"{text}{chosen} That there is no effect below it is assumed, not shown."


def _error(result: "Result") -> str:
    if not result.error_sd:
        return "None was given, so each reading is taken as exact."
    marker, naive = result._marker, result._found.versions[1].tests["score"]
    share = formats.share(result.error_sd**2 / marker.transformed.var(ddof=1))
    source = "as estimated from the repeats" if result.analysis.readings else "as given"
    return (
        f"The tests and the model allow for an error with standard deviation "
        f"{formats.significant(result.error_sd)} in {marker.transformed_label}, {source}. That is "
        f"{share} of the readings' variance. Ignoring it, the score test has "
        f"{formats.p_equals(naive.p)}."
    )


def methods(result: "Result") -> list[Display]:
    analysis, design = result.analysis, result._found.design
    model = (
        f"The {analysis.link} of the chance of a response is a straight line in the true value of "
        f"{result._marker.transformed_label}{' and the covariates' * bool(analysis.covariates)}. "
        "The treatment adds a constant to it above the threshold, and nothing at or below."
    )
    error = (
        "A reading is the true value plus a normal error, whose size is taken as known. "
        + "That size is the standard error of the mean of the repeats, apart from any steady "
        "difference between the columns. "
        * bool(analysis.readings)
        + "Models with a cut solve the equations of Tsiatis and Ma, with a "
        f"{analysis.working_density} working density and a small ridge; an error under 2% of the "
        "readings' standard deviation is corrected to first order. "
        + "Logit models with no cut use the conditional score. " * (analysis.link == "logit")
        + "Corrected standard errors are sandwich estimates."
    )
    tests = (
        "The joint score and Wald tests are of no treatment effect at all the cuts together. The "
        "interaction test is the score test, after allowing for an effect in everyone."
        + " The score tests centre the arm, so that a curve in the biomarker's own effect is not "
        "taken for a treatment effect, and the joint one has its variance over permutations. "
        "Procedure A spends 80% of the level on the test in "
        "everyone, and the rest on the largest statistic over the cuts. Procedure B gives the "
        "first a head start of 2.2. Both use score statistics." * analysis.randomized
    )
    paragraphs = [("Model.", model), *[("Error.", error)] * bool(design.sigma), ("Tests.", tests)]
    if search := result._version.search:
        low, high = (design.text(result._marker.cut_in_units(search.cuts[k])) for k in (0, -1))
        text = (
            f"It maximises the {'corrected score statistic' if design.sigma else 'likelihood'} "
            f"over {len(search.cuts):,} cuts from {low} to {high}, each with at least "
            f"{FEWEST_ABOVE} subjects of each arm above it."
        )
        text += (
            f" Its percentile interval is from {analysis.resamples:,} bootstrap samples, each "
            "refitted by one Newton step and searched again. The coefficients' variances include "
            "their change over one standard error of the threshold."
        ) * bool(analysis.resamples)
        paragraphs.append(("Threshold.", text))
    conventions = f"Rows that lack a value were left out, not imputed. The seed is {analysis.seed}."
    return [Prose([*paragraphs, ("Conventions.", conventions)], references=_REFERENCES)]
