"""Whether a second trial bears out a locked cut; and the fit that can give or test one."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal, Self, TypeVar

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.discovery import Discovery, TrialSummary, discovery_of
from threshold_nb.analyses.shared.fit.cut_check import grouping_strata
from threshold_nb.analyses.shared.locking import validity
from threshold_nb.analyses.shared.locking.division import Division, difference, direction
from threshold_nb.analyses.shared.locking.subjects import Traces
from threshold_nb.analyses.shared.sides import upper_against_lower
from threshold_nb.cautions import Caution
from threshold_nb.endpoints.competition import Competition
from threshold_nb.engine.cut_point.contrast import Contrast
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.results.estimates import Values

Ground = Literal[
    "same",  # the test rejects, in the discovery's direction
    "opposite",  # it rejects, in the other
    "smaller",  # neither, and the interval rules out half of the discovery's difference
    "unclear",
    "untested",
    "hollow",  # the second trial is no real test: see `validity.reasons`
]
_VERDICTS = {"same": "confirmed", "opposite": "contradicted", "smaller": "contradicted"}


@dataclass(frozen=True)
class Confirmation:
    """What a second trial shows at a locked cut, beside what the discovery showed."""

    discovery: Discovery
    second: TrialSummary  # the confirming trial, at the locked cut
    names: list[str]  # of the two sides
    against: str  # what a contrast of those is of
    ground: Ground  # of the verdict
    reasons: list[validity.Reason]  # why the second trial is no real test; empty if it is one
    remarks: list[Caution]  # on differences between the trials that only the user can judge
    is_smaller: bool  # the interval rules out half of the discovery's difference
    is_checked: bool  # shared subjects would have been noticed
    benefit_shown: bool | None  # on the chosen side; None if that cannot be judged
    competition: Competition | None  # on that side
    test: str  # the one that decides: "score" or "wald"
    # The contrasts are of the upper side against the lower, as a ratio or a difference.
    first_contrast: float  # in the discovery
    corrected_contrast: float  # the same, less the optimism of its search
    second_contrast: Values  # in the second trial, with its limits, by the test that decides
    other_contrast: Values  # the same by the other test
    other_p: float

    @classmethod
    def of(cls, discovery: Discovery, division: Division, job: Job) -> Self:
        """Judge the discovery's finding by a second trial, which is divided at the locked cut."""
        first = discovery.trial
        second = division.summary(job)
        fit = division.fit
        traces = Traces.of(division)
        reasons = list(validity.reasons(discovery, division, second, traces))
        expected = difference(first, corrected=True).estimate
        deciding = division.contrasts[division.test]
        other = division.contrasts["wald" if division.test == "score" else "score"]
        sign = direction_locked(first)
        limits = (deciding.lower, deciding.upper)
        is_smaller = all(sign * limit < sign * expected / 2 for limit in limits)
        ground: Ground = "unclear"
        if reasons:
            ground = "hollow"
        elif second.p is None:
            ground = "untested"
        elif second.p <= fit.alpha and direction(second):
            ground = "same" if direction(second) == sign else "opposite"
        elif is_smaller:
            ground = "smaller"
        competition = division.competition(side_named(first, fit.outcome.benefit))
        benefit_shown = None if reasons else _benefit_shown(first, second, fit.outcome.benefit)
        if benefit_shown and competition and competition.offsets(1):
            benefit_shown = False
        return cls(
            discovery=discovery,
            second=second,
            names=division.names,
            against=upper_against_lower(division.marker, division.names),
            ground=ground,
            reasons=reasons,
            remarks=list(validity.remarks(discovery, division, second)),
            is_smaller=is_smaller,
            is_checked=not reasons and traces.shared_with(discovery) is not None,
            benefit_shown=benefit_shown,
            competition=competition,
            test=division.test,
            first_contrast=first.effect.shown(difference(first).estimate),
            corrected_contrast=first.effect.shown(expected),
            second_contrast=_shown(second, deciding),
            other_contrast=_shown(second, other),
            other_p=other.p,
        )

    @property
    def verdict(self) -> str:
        """What the ground comes to: "confirmed", "contradicted" or "left open"."""
        return _VERDICTS.get(self.ground, "left open")

    def entry(self) -> dict[str, Any]:
        """The section `confirmation` of results.json."""
        trials = {"discovery": self.discovery.trial, "confirmation": self.second}
        estimate, lower, upper = self.second_contrast
        entries = {name: {"name": name, **trial.to_dict()} for name, trial in trials.items()}
        entries["discovery"]["contrast"] = self.first_contrast
        entries["discovery"]["corrected_contrast"] = self.corrected_contrast
        entries["confirmation"] |= {"contrast": estimate, "lower": lower, "upper": upper}
        for name, entry in entries.items():
            groups = self.names if entry["sides"][1:] else [" vs ".join(self.names[::-1])]
            named = zip(groups, entry["sides"], strict=False)
            entry["sides"] = [{"name": name, "group": group, **side} for group, side in named]
        other_test = dict(zip(("contrast", "lower", "upper"), self.other_contrast, strict=True))
        return {
            "verdict": self.verdict,
            "ground": self.ground,
            "benefit_shown": self.benefit_shown,
            "test": self.test,
            "other_test": other_test | {"p": self.other_p},
            "hollow": [clause for clause, _ in self.reasons],
            "record": self.discovery.record,
            "trials": list(entries.values()),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class LockableFit(Fit):
    """The fit of a method whose threshold can be locked, and then confirmed in another trial."""

    confirmation: Confirmation | None = None  # if its settings were locked

    def division(self) -> Division:
        """The trial divided at this fit's threshold. It is refused if there is not just one."""
        raise NotImplementedError

    def cuts_to_lock(self) -> dict[str, str]:
        """The cuts on offer, in words, by the names that `lock` takes; empty with no choice."""
        return {}

    def division_at(self, at: float | str) -> Division:
        """The trial divided at a cut that the user has chosen, by its value or its name."""
        raise InputError(
            "A model's threshold is locked where the model put it. To choose a cut, lock a "
            "cut-point analysis of the same data."
        )

    def sections(self) -> dict[str, Any]:
        confirmation = {"confirmation": self.confirmation.entry()} if self.confirmation else {}
        return super().sections() | confirmation

    def _leading_warnings(self) -> list[Caution]:
        reasons = self.confirmation.reasons if self.confirmation else []
        return [Caution("hollow-confirmation", text) for _, text in reasons]

    @property
    def grouping_strata(self) -> list[tuple[str, str]]:
        """Each column of strata that its cut-point test took as a covariate, and the biomarker."""
        return grouping_strata(self.subjects)


AnyFit = TypeVar("AnyFit", bound=LockableFit)


def with_confirmation(fit: AnyFit, job: Job) -> AnyFit:
    """The fit with its `confirmation`, if its settings are locked; otherwise the fit itself."""
    discovery = discovery_of(fit.settings)
    if discovery is None:
        return fit
    return replace(fit, confirmation=Confirmation.of(discovery, fit.division(), job))


def locked(fit: LockableFit, job: Job, at: float | str | None = None) -> Any:
    """The same settings with the cut fixed, and with all that a confirmation must know of it."""
    if fit.confirmation:
        raise InputError(
            "This analysis is itself a confirmation, and its cut is locked already. For a further "
            "trial, use the same locked settings, or lock the discovery again."
        )
    if not fit.converged:
        raise InputError(
            "This fit did not converge, so it has no cut to lock. Its warnings say why."
        )
    settings = fit.settings
    division = fit.division() if at in (None, "cut") else fit.division_at(_number_or_name(at))
    trial = division.summary(job) if 0 < division.above.mean() < 1 else None
    if not (trial and direction_locked(trial)) or (trial.searched and trial.p is None):
        raise InputError(
            f"The two sides of the cut at {division.text} cannot be compared, so "
            "there is no finding to lock. Narrow the search, or fix another threshold."
        )
    better = int(direction_locked(trial) * fit.outcome.benefit > 0)
    if fit.outcome.benefit and division.gaining not in (None, better):
        raise InputError(
            f"In this trial the {trial.scale} is more favourable with {division.names[better]} "
            f"than with {division.names[1 - better]}, so that cut has no finding to confirm for "
            "the side that should gain. Choose another cut."
        )
    fields = type(settings).model_fields
    fresh = (
        "title",
        "prespecified",
        "search_range",
        "search_quantiles",
        "cutpoints",
        "select",
        "from_screen",
        "accept",
        "trial",
    )
    keys = {key: fields[key].default for key in fresh if key in fields}
    keys |= division.keys | {"derived_from": None}
    keys["where"] = {name: dict(settings)["where"][name] for name in division.conditions_to_lock}
    for key in ("biomarker", "direction", "transform"):  # a Cox model's may be lists of one
        value = getattr(settings, key, None)
        if isinstance(value, tuple | dict) and value:
            keys[key] = next(iter(value.values() if isinstance(value, dict) else value))
    screen = getattr(settings, "from_screen", None)
    traces = Traces.of(division)
    settings = settings.replace(**keys)
    discovery = Discovery(
        locked_on=f"{datetime.now(UTC):%Y-%m-%d}",
        digest=fit.subjects.digest,
        fixed=validity.locked_keys(settings),
        trial=trial.replace(
            conditions=list(division.conditions_to_lock.values()),
            file_conditions=division.file_conditions_to_lock,
        ),
        screened=screen and screen.markers,
        p_family=screen and screen.p_family,
        checksums=traces.checksums,
        sketches=traces.sketches(),
    )
    # The name of the first trial's subjects would be false of the second's.
    return settings.replace(derived_from=discovery.sealed(), population=None)


def _number_or_name(at: object) -> float | str:
    """A number may come as text, from the command line or a form."""
    try:
        return float(str(at))
    except ValueError:
        return str(at)


def side_named(first: TrialSummary, benefit: int) -> int:
    """0 for the lower and 1 for the upper: the side that did better, if that is known."""
    return int(direction_locked(first) * benefit >= 0)


def _benefit_shown(first: TrialSummary, second: TrialSummary, benefit: int) -> bool | None:
    """Whether the interval on the chosen side lies wholly in the treatment's favour."""
    if not (benefit and second.arms):
        return None
    side = second.sides[side_named(first, benefit)]
    limit = side.lower if benefit > 0 else side.upper
    return None if limit is None else benefit * (limit - second.effect.no_effect) > 0


def _shown(trial: TrialSummary, contrast: Contrast) -> Values:
    estimate, lower, upper = map(trial.effect.shown, contrast.with_limits)
    return estimate, lower, upper


def direction_locked(trial: TrialSummary) -> int:
    """1 if a trial's upper side has the larger estimate, −1 if the lower, and 0 if neither.

    If an estimate is infinite, the test gives the direction.
    """
    gap = difference(trial).estimate
    return int(np.sign(trial.z or 0.0) if np.isnan(gap) else np.sign(gap))
