"""The numbers that a release has corrected, by which an earlier record may differ from its refit.

Any other difference fails the record. So keep each entry to the numbers that changed, and to the
analyses in which they did. A number is named by its address in the long table.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from threshold_nb.records.comparing import Change, is_number
from threshold_nb.records.refit import Refit

CUT_POINT = "cut-point"
SCREEN = "marker-screen"
COX = "cox-threshold"
BINARY = "binary-threshold"
SUMMARY = "survival-summary"
HITTING = "first-hitting-time"
DELAYED = "delayed-effect"
VARYING = "time-varying"


@dataclass(frozen=True, kw_only=True)
class Correction:
    """Some numbers that a release corrected, and the analyses in which it did."""

    release: str = "0.3.0"
    methods: Sequence[str]
    # Whether the fault was in this analysis.
    applies: Callable[[Refit], object] = lambda refit: True
    changed: Sequence[str] = ()  # patterns of the paths that may now have any value
    withdrawn: Sequence[str] = ()  # and of those that may now have none, but no other
    reason: str  # it follows "because"

    def concerns(self, refit: Refit) -> bool:
        """Whether the record is of an earlier release, and this analysis had the fault."""
        is_earlier = refit.about.predates(self.release)
        return is_earlier and refit.method in self.methods and bool(self.applies(refit))

    def explains(self, change: Change) -> bool:
        """Whether the change is in a number that was corrected, or is the loss of one withdrawn."""
        is_lost = change.after is False or not is_number(change.after)  # a claim is lost as false
        patterns = [*self.changed, *self.withdrawn] if is_lost else self.changed
        return any(re.fullmatch(pattern, change.what) for pattern in patterns)


def _rows(section: str, names: str, fields: str = ".*") -> str:
    """Some fields of the rows of a list that are of these terms, for any column, group or time."""
    return rf"({section}) \[({names})([:, ].*)?\] ({fields})"


def _estimates(terms: str, fields: str = ".*") -> str:
    return _rows("estimates|ratios", terms, fields)


def _tests(names: str, fields: str = ".*") -> str:
    return _rows("tests", names, fields)


def _under(keys: str) -> str:
    return rf"({keys})( .*)?"


_ANY = ".*"
_LIMITS = "lower|upper"
_INFERENCE = "se|lower|upper|p"
_EFFECTS = "hazard_ratio|odds_ratio|mean_difference"
_DIFFERENCES = "rate_difference|rmst_difference"
_SIDES = _estimates(f"(corrected_)?({_EFFECTS})|{_DIFFERENCES}")
_CUT_CHECK = _estimates(r"cut_point\w*")
_COX_TERMS = "treatment|covariate|biomarker|line"
_LAG_MODEL = "(checked_)?(unadjusted_)?(treatment|covariate|lag|lag_bootstrap)"
_LAG_PREDICTIONS = (
    _estimates("(group_)?early_chance"),
    _under("groups|tree|survival|chance_by_lag"),
)
_BINARY_EFFECTS = "(naive_)?(treatment_above|cut_effect)"
_FROM_CURVES = (
    _estimates(rf"(overall_)?({_DIFFERENCES})|rate|rmst(_ratio)?|(subgroup_)?median|\w+_quartile"),
    _rows("groups", _ANY, "median|rate|rmst"),
    _under("survival|ranges|horizon|availability"),
    _rows("windows", _ANY, "median"),
)

_STRATA = (
    "the cut-point test was misled by strata that differ in allocation or in the treatment's "
    "effect, or that group the biomarker"
)
_SIGNS = "the cut-point test's draws had too short tails where hazards are compared"
_SMALL_ARM = "a search gave too small a p-value, with under 10 measurements in an arm"
_INDEPENDENT = "one subject's events were taken as independent"
_EARLY_FALL = "with delayed entry, an event while almost nobody was at risk took a curve down"
_SEARCH = "they ignored the search for the threshold"
_WALD = "Wald's intervals are too narrow after a search for the threshold"
_TIES = "rounding error picked among steps that make the same groups"
_SHAPE = "they rested on a shape that the data contradict"

# Each right number that has taken the plain name: by method, its old path and its new one. It is
# compared under that name, as strictly as any other.
_RENAMED_IN = "0.3.0"
_RENAMED = (
    (COX, "[refined_threshold", "[threshold"),
    (COX, "] reported_interval", "] interval"),
    (COX, "[simultaneous_", "["),
    (COX, "[clustered_", "["),
    (SUMMARY, "[clustered_", "["),
    (DELAYED, "[checked_", "["),
    (DELAYED, "checked_counts", "counts"),
    (VARYING, "[additive", "[constant"),
)


def path_today(path: str, refit: Refit) -> str:
    """Where today's result holds the value that the record holds at this path."""
    if refit.about.predates(_RENAMED_IN):
        for method, old, new in _RENAMED:
            if method == refit.method:
                path = path.replace(old, new)
        for label, (lower, upper) in refit.two_codes.items():  # which were named as sides of a cut
            for signs, name in (("≤<", lower), (">≥", upper)):
                pattern = rf"(?<=[\[ ]){re.escape(label)} [{signs}] [-+.\de]*\d"
                path = re.sub(pattern, name.replace("\\", r"\\"), path)
    return path


_OF_SEVERAL_METHODS = (
    Correction(
        methods=[CUT_POINT, SCREEN],
        applies=lambda refit: refit.merges_at_a_limit,
        changed=[_ANY],
        reason="values such as <20 were placed among others that were under that limit too",
    ),
    Correction(
        methods=[CUT_POINT, COX, SUMMARY],
        applies=lambda refit: refit.describes_marked_numbers,
        changed=[
            _under("baseline|availability|balance|subgroups"),
            _tests("(robust_)?interaction", "statistic|p|df"),
        ],
        withdrawn=[_estimates(r"subgroup_\w+")],
        reason="a baseline column of percentages, or of limits, was taken as categories",
    ),
    Correction(
        release="0.2.0",
        methods=[COX, HITTING],
        changed=[_tests(_ANY, "headline")],
        reason="the headline was a test that assumed the model's shape",
    ),
    Correction(
        methods=[COX, BINARY],
        withdrawn=[_rows("ratios", _ANY, "robust_se")],
        reason="a ratio's robust error was that of its logarithm",
    ),
    Correction(
        methods=[CUT_POINT, SCREEN, COX, SUMMARY],
        applies=lambda refit: refit.has_strata,
        changed=[_under("balance")],
        reason="the arms' balance was not judged within the strata",
    ),
    Correction(
        methods=[SUMMARY, DELAYED],
        applies=lambda refit: refit.regains_subjects,
        changed=[_ANY],
        reason="a missing covariate cost the randomized comparison some of its subjects",
    ),
    Correction(
        methods=[SUMMARY, HITTING, DELAYED],
        applies=lambda refit: refit.was_taken_as_confounded or refit.regains_subjects,
        changed=[
            _tests("robust_column|any_effect|weaker_early", "statistic|p"),
            _estimates("period_hazard_ratio"),
            _under("delay_supported|delay_checks|reversals?"),
        ],
        withdrawn=[_estimates(_LAG_MODEL), *_LAG_PREDICTIONS, "lag_estimable"],
        reason="a randomized trial's comparison gave way to an adjusted one",
    ),
    Correction(
        methods=[SUMMARY, CUT_POINT, SCREEN],
        applies=lambda refit: refit.is_weighted,
        changed=[
            _estimates(rf"(overall_)?({_DIFFERENCES})|rate|rmst(_ratio)?|median|\w+_quartile"),
            _rows("groups", _ANY, r"median|rate|rmst|response_rate|mean|sd|box \[\d\]"),
            _under("survival"),
        ],
        reason="arms that were not randomized had crude absolute figures, beside an adjusted ratio",
    ),
    Correction(
        methods=[CUT_POINT],
        applies=lambda refit: refit.is_weighted,
        changed=[
            _estimates(rf"((corrected|cut|band|overall)_)?({_EFFECTS})"),
            _under("confirmation|verdict|better_side"),
        ],
        reason="the ratios of arms that were not randomized were not adjusted for the biomarker",
    ),
    Correction(
        methods=[SUMMARY],
        applies=lambda refit: refit.is_weighted,
        changed=[
            _estimates("subgroup_median|subgroup_hazard_ratio"),
            _tests("interaction|robust_interaction", "statistic|p|df"),
        ],
        reason="the subgroups of arms that were not randomized were not adjusted",
    ),
    Correction(
        methods=[CUT_POINT, SCREEN, COX, SUMMARY],
        applies=lambda refit: refit.follows_past_an_event,
        changed=_FROM_CURVES,
        reason="the curves took a subject's later events as first ones",
    ),
    Correction(
        methods=[CUT_POINT, SCREEN, COX, SUMMARY, HITTING],
        applies=lambda refit: refit.follows_past_an_event,
        changed=[
            _estimates(r"(adjusted_|stratified_|subgroup_|period_|cox_)?hazard_ratio", _INFERENCE),
            _tests("(adjusted_|stratified_)?(log_rank|proportional_hazards)", "statistic|p"),
            _rows("proportional_hazards", _ANY, "statistic|p"),
        ],
        reason=_INDEPENDENT,
    ),
    Correction(
        methods=[SUMMARY],
        applies=lambda refit: refit.follows_past_an_event,
        changed=[_tests("interaction", "statistic|p")],
        reason=_INDEPENDENT,
    ),
    Correction(
        methods=[CUT_POINT, COX, SUMMARY],
        applies=lambda refit: refit.has_now("conditional_on"),
        changed=_FROM_CURVES,
        reason=_EARLY_FALL,
    ),
    Correction(
        methods=[CUT_POINT, SCREEN, COX, SUMMARY],
        applies=lambda refit: refit.has_entry_times,
        changed=[_rows("groups", _ANY, "median"), _under("availability")],
        withdrawn=[_estimates("subgroup_median")],
        reason="with delayed entry, a group's median could rest on the first few at risk",
    ),
)

_OF_THE_CUT_POINT_TEST = (
    Correction(
        methods=[CUT_POINT, SCREEN, COX],
        applies=lambda refit: refit.has_strata,
        changed=[
            _tests("cut_point|screen", "statistic|z|p"),
            _estimates("cut_point"),
            _under("screen|markers"),
            _rows("confirmation trials", "confirmation", "z|p"),
        ],
        withdrawn=[_CUT_CHECK],
        reason=_STRATA,
    ),
    Correction(
        methods=[CUT_POINT, SCREEN],
        applies=lambda refit: refit.has_strata,
        changed=[
            _tests("interaction|biomarker|step|trend", "statistic|grid_statistic|z|p"),
            _estimates(f"corrected_({_EFFECTS})"),
            _estimates(f"threshold|{_EFFECTS}|{_DIFFERENCES}", _LIMITS),
            _under("search|checks parameters"),
        ],
        reason=_STRATA,
    ),
    Correction(
        methods=[CUT_POINT, SCREEN],
        applies=lambda refit: refit.has_strata and refit.has_other_groups,
        changed=[
            _estimates("threshold"),
            "horizon",
            _rows("groups", _ANY, "rate|rmst"),  # at a horizon that follows the cut
        ],
        withdrawn=[_SIDES, _estimates(f"overall_({_DIFFERENCES})"), _under("groups|survival")],
        reason=_STRATA,
    ),
    Correction(
        methods=[CUT_POINT, SCREEN, COX],
        applies=lambda refit: refit.compares_hazards,
        changed=[
            _tests("step|cut_point|screen", "p"),
            _rows("markers", _ANY, "p|p_family|q"),
            _under("screen (critical|found|discoveries)"),
        ],
        withdrawn=[_CUT_CHECK],
        reason=_SIGNS,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.compares_hazards and refit.has_several_biomarkers,
        changed=[_tests("cut_point", "statistic|z")],  # of the biomarker with the smallest p
        reason=_SIGNS,
    ),
    Correction(
        methods=[CUT_POINT],
        applies=lambda refit: refit.compares_hazards and refit.is_searched,
        changed=[
            _tests("interaction", "p"),
            _estimates("corrected_hazard_ratio", "estimate"),
            "search critical_value",
        ],
        reason=_SIGNS,
    ),
    Correction(
        methods=[SCREEN],
        applies=lambda refit: refit.further_biomarkers > 0,
        changed=[_tests("screen"), _under("screen|markers"), _estimates("threshold")],
        withdrawn=[_SIDES, _under("groups")],
        reason="a biomarker that is rare, or is not plain numbers, was never searched",
    ),
    Correction(
        methods=[CUT_POINT],
        applies=lambda refit: (
            refit.setting("outcome") and refit.is_searched and refit.smaller_arm < 10
        ),
        changed=["converged"],
        withdrawn=[
            _tests(_ANY),
            _estimates("threshold"),
            _SIDES,
            _rows("groups", "mean_difference"),
            _under("search|baseline"),
        ],
        reason=_SMALL_ARM,
    ),
    Correction(
        methods=[SCREEN],
        applies=lambda refit: refit.setting("outcome") and refit.further_biomarkers < 0,
        changed=["converged", _tests("screen"), _under("screen|markers"), _estimates("threshold")],
        withdrawn=[_SIDES, _under("groups")],
        reason=_SMALL_ARM,
    ),
    Correction(
        methods=[CUT_POINT],
        applies=lambda refit: refit.setting("from_screen"),
        changed=[_estimates(f"{_EFFECTS}|{_DIFFERENCES}", _LIMITS), "search standard_errors"],
        withdrawn=[_estimates(f"corrected_({_EFFECTS})")],
        reason="the estimates did not allow for the screen from which the biomarker was picked",
    ),
    Correction(
        methods=[CUT_POINT, COX, BINARY],
        applies=lambda refit: refit.setting("derived_from"),
        changed=[_rows("confirmation trials", "confirmation", "contrast|lower|upper")],
        reason="a confirmation's interval was not from the model of the test that decides",
    ),
)

_OF_THE_THRESHOLD_MODELS = (
    Correction(
        methods=[COX],
        withdrawn=[_tests("interaction")],
        reason="the model's own test took a skewed, prognostic biomarker for an interaction",
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.is_searched,
        changed=[
            _estimates("hazard_ratio", "lower|upper|p"),
            _rows("cut_offs", _ANY, _LIMITS),
        ],
        withdrawn=[_estimates(_COX_TERMS, "p"), _estimates("threshold", "se|robust_se")],
        reason=_SEARCH,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.is_searched,
        changed=[_estimates("treatment|biomarker|line", _LIMITS)],
        reason=_WALD,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.is_searched and refit.has_covariates_at_the_threshold,
        changed=[_estimates("covariate", _LIMITS)],
        reason=_WALD,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.has_several_steps,
        changed=[_estimates("threshold", _LIMITS), _rows("searches", _ANY, "interval.*")],
        reason="the threshold's interval was from 60 cuts alone, and too narrow",
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.has_several_steps,
        changed=[_estimates(r"corrected_\w+"), _rows("searches", _ANY, "bootstrap.*")],
        reason=_TIES,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.setting("combine") == "index",
        changed=[_rows("windows", _ANY, _LIMITS)],
        reason=_SEARCH,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.has_several_steps and refit.setting("combine") == "index",
        changed=[
            _estimates(rf"(refined_)?threshold|weight|\w*hazard_ratio|{_COX_TERMS}"),
            _tests("biomarker|threshold"),
            _under("searches|thresholds|sides|survival|cut_offs|windows|failures"),
        ],
        reason=_TIES,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.follows_past_an_event,
        changed=[
            _estimates(f"threshold|weight|{_COX_TERMS}", _INFERENCE),
            _tests("biomarker|threshold", "p|grid_statistic|resamples|failed|headline"),
            _rows("searches", _ANY, "critical_value|(reported_)?interval.*"),
            _rows("cut_offs|windows", _ANY, _LIMITS),
        ],
        reason=_INDEPENDENT,
    ),
    Correction(
        methods=[COX],
        applies=lambda refit: refit.setting("shape") != "step",
        withdrawn=[_estimates("treatment", "lower|upper|p"), _rows("ratios", "treatment")],
        reason=_SHAPE,
    ),
    Correction(
        methods=[BINARY],
        withdrawn=[_tests("(naive_)?wald")],
        reason="the joint Wald test rejected up to half of true nulls",
    ),
    Correction(
        methods=[BINARY],
        withdrawn=[_estimates(r"naive_\w+", "p")],
        reason="the naive p-values ignored the assay's error",
    ),
    Correction(
        methods=[BINARY],
        applies=lambda refit: refit.is_searched,
        changed=[
            _estimates("(naive_)?(intercept|biomarker|treatment_above)", _LIMITS),
            _estimates("(response_rate|rate_difference)_(above|below)", _LIMITS),
        ],
        withdrawn=[_estimates("intercept|biomarker|treatment_above", "p")],
        reason=_SEARCH,
    ),
    Correction(
        methods=[BINARY],
        applies=lambda refit: not refit.setting("randomized"),
        changed=[_tests("score|overall", "statistic|p"), _tests(_ANY, "converged")],
        withdrawn=[_tests(r"naive_\w+|interaction", "statistic|p")],
        reason="in arms that were not randomized, the model's tests rejected too often",
    ),
    Correction(
        methods=[BINARY],
        applies=lambda refit: refit.now["misfit"],
        withdrawn=[
            _estimates(_BINARY_EFFECTS, "lower|upper|p"),
            _rows("ratios", _BINARY_EFFECTS),
        ],
        reason=_SHAPE,
    ),
)

_OF_EFFECTS_OVER_TIME = (
    Correction(
        methods=[HITTING],
        applies=lambda refit: refit.now["withheld"],
        withdrawn=[
            _estimates("initial|drift", _INFERENCE),
            _estimates("hazard_ratio|hazard|density|survival|never|y0|mu"),
            _tests("column", "statistic|p"),
            _under("crossings"),
        ],
        reason="they rested on a first-hitting-time model that does not hold",
    ),
    Correction(
        methods=[DELAYED],
        changed=[
            _estimates("(unadjusted_)?(treatment|covariate|lag_bootstrap)", "se|lower|upper"),
            _estimates("(unadjusted_)?lag", "se"),
            _under("counts"),
        ],
        withdrawn=[_estimates("(unadjusted_)?lag", "upper")],
        reason="some bootstrap samples had stopped at a lower peak, and an interval that ran to "
        "the end of the lags tried was given that end as its limit",
    ),
    Correction(
        methods=[DELAYED],
        applies=lambda refit: refit.has_now("fails_checks") or not refit.now["lag_estimable"],
        changed=["lag_estimable"],
        withdrawn=[_estimates(_LAG_MODEL), *_LAG_PREDICTIONS],
        reason="they rested on a delayed-effect model that fails its checks, or shows no lag",
    ),
    Correction(
        methods=[DELAYED],
        applies=lambda refit: refit.has_now("restarted"),
        changed=[
            _estimates(_LAG_MODEL),
            *_LAG_PREDICTIONS,
            _tests("permutation|weaker_early"),
            _under(r"loglik|bandwidth|steps|chance_by_lag|delay_\w+|checked_counts|lag_estimable"),
        ],
        reason="the search had stopped at a lower peak of the likelihood",
    ),
    Correction(
        methods=[VARYING],
        applies=lambda refit: refit.setting("link") == "neglog",
        changed=[_tests("constant", "statistic|p|resamples")],
        withdrawn=[_tests("additive", "statistic|p|resamples")],
        reason="the test of additive hazards was misled by events that are seen at visits",
    ),
    Correction(
        methods=[VARYING],
        applies=lambda refit: refit.now["wide_bandwidth"],
        withdrawn=[_estimates(_ANY, _INFERENCE), _rows("curves", _ANY, "se|(band_)?(lower|upper)")],
        reason="so wide a bandwidth flattens the slope by more than the intervals allowed for",
    ),
    Correction(
        methods=[VARYING],
        applies=lambda refit: "support stray_times [1]" in refit.now,
        changed=[_under("support stray_times")],
        withdrawn=[_estimates(_ANY), _under("curves")],
        reason="the slope rested on a few estimates of survival that are near 0",
    ),
    Correction(
        methods=[VARYING],
        applies=lambda refit: refit.now["first_entry"] != refit.then.get("first_entry", 0),
        changed=[_ANY],
        reason=_EARLY_FALL,
    ),
)

CORRECTIONS = (
    *_OF_SEVERAL_METHODS,
    *_OF_THE_CUT_POINT_TEST,
    *_OF_THE_THRESHOLD_MODELS,
    *_OF_EFFECTS_OVER_TIME,
)
