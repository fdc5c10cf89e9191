"""The methods section: the model, and every convention that moves a number."""

from threshold_nb.analyses.cox_threshold.figures.parts import model_note
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared import cut_text
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed

_REFERENCES = [
    "Liu and Chen. Continuous threshold models with two-way interactions in survival analysis. "
    "Canadian Journal of Statistics, 2020.",
    "Therneau and Grambsch. Modeling Survival Data: Extending the Cox Model. Springer, 2000.",
]
_HANSEN = "Hansen. Sample splitting and threshold estimation. Econometrica, 2000."
_SHAPE = (
    "The model's shape is checked by a score test of adding a spline in each biomarker's ranks, "
    "and is taken to be contradicted if p < 0.01."
)


def methods(fit: CoxThresholdFit) -> list[Display]:
    """A paragraph for each part of the analysis that was run, and the references."""
    paragraphs = [("Model.", _model(fit))]
    references = _REFERENCES
    if fit.searched and fit.settings.shape == "step":
        references = [*references, _HANSEN]
    if fit.searched:
        paragraphs += [("Search.", _search(fit)), ("Interval.", _interval(fit))]
    paragraphs += [("Standard errors.", _standard_errors(fit)), ("Tests.", _tests(fit))]
    if fit.checks:
        check = cut_text.method(fit, fit.searched, was_run=fit.checks.is_whole)
        paragraphs.append(("Cut-point test.", check + _several(fit)))
    if fit.shape_test:
        paragraphs.append(("Shape.", _SHAPE))
    if fit.searched and fit.all_known:
        paragraphs.append(("Subgroups.", _subgroups(fit)))
    if fit.inference.optimism:
        paragraphs.append(("Optimism.", _optimism(fit)))
    paragraphs.append(("Conventions.", _conventions(fit)))
    return [Prose(paragraphs, references=references)]


def _model(fit: CoxThresholdFit) -> str:
    settings = fit.settings
    arms = fit.subjects.arms
    text = (
        f"{model_note(fit)} Write w for a biomarker after its transform, and c for its threshold."
    )
    for threshold in fit.thresholds:
        if settings.shape == "step":
            term = f"1 if w {'≤' if threshold.term.below else '>'} c and 0 otherwise"
        else:
            term = "max(c − w, 0)" if threshold.term.below else "max(w − c, 0)"
        text += f" For w = {threshold.transformed_label}, the threshold term is {term}."
        if threshold.is_index:
            names = listed([marker.transformed_label for marker in threshold.markers], 30)
            text += (
                f" The index is a weighted sum of {names}. The squares of its weights sum to 1, "
                "and the first weight is not negative."
            )
    partners = ["the treatment"] if arms else []
    if settings.interacts:
        partners.append("the covariates shown with it")
    linear = "the treatment, any covariates" if arms else "any covariates"
    text += f" The log hazard is linear in {linear} and the threshold term"
    text += f", and in that term's product with {listed(partners)}." if partners else "."
    if settings.shape == "segmented":
        product = ", and its product with the treatment" if arms else ""
        text += f" It also has a straight line in w{product}."
    if any(marker.transform == "percentile" for marker in fit.subjects.biomarkers.values()):
        text += (
            " A percentile is the share of the analysed values at or below a value, from 0 to 1."
        )
    if settings.start:
        text += " Each row is at risk after its start time, up to and including its stop time."
    return text


def _search(fit: CoxThresholdFit) -> str:
    settings = fit.settings
    searched = [threshold for threshold in fit.thresholds if threshold.profile]
    low, high = map(formats.percent, settings.search_quantiles)
    text = "The threshold maximises the profile partial likelihood."
    for threshold in searched:
        span = (
            "set in the settings"
            if threshold.term.bounds
            else f"its {low} to {high} quantile (type 7)"
        )
        text += f" For {threshold.label} the range was {span}."
    if not fit.one_dimensional:
        text += (
            " The search is not exhaustive: it scanned one direction at a time from several "
            "starts, and then climbed in all together."
        )
        if settings.shape == "step" and settings.combine == "index":
            text += (
                " Weights that make the same two groups fit equally well: these are one such set."
            )
        return text
    if all(threshold.profile and threshold.profile.exhaustive for threshold in searched):
        text += " Every observed value in the range was tried."
    else:
        text += " It went from coarse to fine, keeping every stretch that could hold the maximum."
    if settings.shape != "step":
        text += " The smooth stretches between observed values were searched too."
    return text + " A candidate at which a threshold term is infinite is passed over."


def _interval(fit: CoxThresholdFit) -> str:
    text = "The interval holds the thresholds whose profile lies within k/2 of the maximum. "
    if fit.recurs:
        factor = formats.fixed(fit.inference.fitted.design_effect, 2)
        text = (
            "The interval holds the thresholds whose profile lies within dk/2 of the maximum. d is "
            f"{factor}, the most that clustering multiplies the threshold terms' variance by. "
        )
    level = fit.level
    if fit.settings.shape == "step":
        return text + "For a step, k is Hansen's −2 log(1 − √confidence)."
    if any(interval.resamples for interval in fit.inference.intervals.values()):
        return text + (
            f"k is the {level} point of the likelihood-ratio statistic at the true threshold, in "
            "trials that were simulated from the fitted model and searched in full."
        )
    return (
        text
        + f"k is the {level} point of chi-square on one degree of freedom, which may be too small."
    )


def _standard_errors(fit: CoxThresholdFit) -> str:
    smooth = fit.searched and fit.settings.shape != "step"
    text = (
        "Model-based errors invert the information. Robust errors are a sandwich, with score "
        "residuals summed within subject."
    )
    if fit.recurs:
        text = (
            "Some subjects have several events, so every standard error is a sandwich, with score "
            "residuals summed within subject."
        )
    if not smooth:
        return text + " They take the threshold as known."
    return text + (
        " They count the threshold as a parameter. The robust error's curvature at the corner of "
        "the hinge uses a Gaussian kernel with Silverman's bandwidth. The limits of a term that "
        "depends on the threshold, and of the model's curve, are the wider of Wald's and the "
        "profile likelihood's, with the critical value of the threshold's interval. The latter are "
        "approximated from quadratic likelihoods, at about nine thresholds across that interval."
    )


def _tests(fit: CoxThresholdFit) -> str:
    text = "The biomarker test compares the model with one that has no biomarker"
    kept = fit.also_covariates
    text += f", but for {listed(kept)} as a covariate." if kept else "."
    text += " The threshold test adds the threshold terms to straight lines in w."
    if fit.recurs:
        return text + " Both take events as independent, so here they have no p-values."
    if not fit.searched:
        return text + " With the threshold fixed, each statistic is referred to chi-square."
    if not fit.settings.resamples:
        return text + " Resampling was turned off, so the statistics have no p-values."
    return text + (
        " Each statistic was simulated from its fitted null. The risk sets were kept as observed, "
        "and at each event time those who fail were drawn "
        "from those at risk, in proportion to their fitted hazards. The search was repeated on "
        f"{fit.grid_size} quantiles, as it was for the observed data. The p-value is (1 + the "
        "number at least as large) / (1 + the number of simulations). There were "
        f"{fit.settings.resamples:,}, from seed {fit.settings.seed}."
    )


def _several(fit: CoxThresholdFit) -> str:
    if len(fit.subjects.biomarkers) == 1:
        return ""
    return " Each biomarker is tested alone, and the least p-value is multiplied by their number."


def _subgroups(fit: CoxThresholdFit) -> str:
    critical_values = [
        formats.fixed(fit.effects[t.number].critical_value, 2) for t in fit.thresholds if t.profile
    ]
    return (
        f"At a threshold that was searched for, intervals reach {listed(critical_values)} "
        "standard errors either way, which makes them hold at once for every threshold that could "
        "have been found."
    )


def _optimism(fit: CoxThresholdFit) -> str:
    return (
        f"Subjects were drawn with replacement {fit.settings.resamples:,} times, and the search "
        "repeated. The optimism is the mean gap between a sample's subgroup log hazard ratio and "
        "the original data's at that sample's threshold. Concordance was corrected likewise."
    )


def _conventions(fit: CoxThresholdFit) -> str:
    return (
        "A value equal to the threshold belongs to the lower group. Rows that lack a value were "
        "left out, and nothing was imputed. Kaplan-Meier limits use Greenwood's variance on the "
        f"{fit.settings.km_interval} scale. Residuals and the baseline hazard follow the rule "
        "for ties. Numbers are rounded half away from zero."
    )
