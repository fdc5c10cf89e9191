"""A quick analysis of the demo trial by each method."""

import threshold_nb as tnb

ARMS = {"arm": "arm", "control": "Placebo"}
SURVIVAL = {"time": "months", "event": "death", "event_is": "bad", **ARMS}
MARKER = {"biomarker": "marker", "transform": "log", "resamples": 40}
ANALYSES = {
    each.method: each
    for each in (
        tnb.CutPoint(**SURVIVAL, biomarker="marker", covariates="age", baseline="sex"),
        tnb.CoxThreshold(**SURVIVAL, **MARKER, covariates="age"),
        tnb.SurvivalSummary(**SURVIVAL, strata="region", times=12, baseline=["age", "sex"]),
        tnb.ResponseSummary(
            response="response",
            event_is="good",
            **ARMS,
            strata="region",
            covariates="age",
            subgroups="sex",
        ),
        tnb.FirstHittingTime(**SURVIVAL, covariates="sex"),
        tnb.DelayedEffect(**SURVIVAL, covariates="ecog", resamples=40),
        tnb.BinaryThreshold(response="response", event_is="good", **ARMS, **MARKER, error_sd=0.2),
        tnb.TimeVarying(**SURVIVAL, **MARKER),
        tnb.MarkerScreen(**SURVIVAL, biomarkers=["marker", "age", "ecog", "response", "sex"]),
    )
}
