"""The methods section's paragraphs on competing events, a landmark, trials and weighting."""

from collections.abc import Iterator

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.displays.display import Prose

_Part = tuple[str, str, list[str]]  # a paragraph's lead, its text and its references

_COMPETING: _Part = (
    "Competing events.",
    "Hazard ratios, and the tests and any search that go with them, are cause-specific: the other "
    "event ends the time at risk. Incidences are Aalen and Johansen's, with the infinitesimal "
    "jackknife's errors and limits that are made for one less the incidence. The time lost is the "
    "area under an incidence. Fine and Gray's model has Breslow's rule for ties, one estimate of "
    "censoring in each stratum, and a sandwich error. No benefit is claimed where the competing "
    "event is shown to be more frequent or, if the event is bad, where the time free of both is "
    "estimated to be shorter.",
    [
        "Gray. A class of K-sample tests for comparing the cumulative incidence of a competing "
        "risk. Annals of Statistics, 1988.",
        "Fine and Gray. A proportional hazards model for the subdistribution of a competing risk. "
        "Journal of the American Statistical Association, 1999.",
    ],
)
_LANDMARK: _Part = (
    "The landmark.",
    "Only subjects who were followed to the landmark without an event before it are analysed, and "
    "time runs from it. Their groups and biomarkers are taken to have been known by then.",
    [
        "Anderson, Cain and Gelber. Analysis of survival by tumor response. Journal of Clinical "
        "Oncology, 1983."
    ],
)
_TRIALS: _Part = (
    "The trials.",
    "Subjects are compared only within a trial: each is a stratum. For absolute figures and "
    "curves, the groups that are compared are weighted to the same mix of trials. Heterogeneity is "
    "tested by Cochran's Q.",
    [
        "Riley and others. Individual participant data meta-analysis to examine interactions "
        "between treatment effect and participant-level covariates. Statistics in Medicine, 2020."
    ],
)
_WEIGHTING: _Part = (
    "Weighting.",
    "Absolute figures and curves are standardized by the inverse of each subject's chance of their "
    "own arm, from a logistic regression on all that the ratios are adjusted for, with a spline in "
    "each number if the arms are large enough. Where the arms would still differ by 0.2 standard "
    "deviations, the weights are tilted until their means agree. Errors take them as known, "
    "which is usually cautious. A subject has no counterparts if, with arms of equal size, "
    "that chance would be under 2% or over 98%, or they would be among 25 or more who lie "
    "beyond all of another arm in some column. Such subjects count only in the ratios and their "
    "tests.",
    [
        "Cole and Hernán. Adjusted survival curves with inverse probability weights. Computer "
        "Methods and Programs in Biomedicine, 2004."
    ],
)


def with_the_design(fit: Fit, methods: Prose) -> Prose:
    """The methods with the design's paragraphs added, before the last, which is on conventions."""
    parts = list(_parts(fit))
    *leading, conventions = methods.paragraphs
    return Prose(
        [*leading, *((lead, text) for lead, text, _ in parts), conventions],
        references=[
            *methods.references,
            *(reference for _, _, cited in parts for reference in cited),
        ],
    )


def _parts(fit: Fit) -> Iterator[_Part]:
    subjects = fit.subjects
    for applies, part in (
        (dict(fit.settings).get("competing_value"), _COMPETING),
        (subjects.landmark, _LANDMARK),
        (subjects.trials, _TRIALS),
        (subjects.weighting, _WEIGHTING),
    ):
        if applies:
            yield part
