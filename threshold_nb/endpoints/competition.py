"""What an event that competes does to a comparison of two groups."""

from dataclasses import dataclass
from math import isnan
from typing import Any

from threshold_nb.displays import formats
from threshold_nb.engine.effect import Effect
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True, kw_only=True)
class Competition:
    """Two groups compared in the competing event. Group 0 is the reference, and 1 the other."""

    event: str  # as in "the competing event (death)"
    names: list[str]  # by group
    are_arms: bool
    horizon: float  # the time of the incidences
    by: str  # the horizon, in words
    incidences: list[float]  # of the competing event, by group; NaN if it was not followed so long
    more_frequent_in: int | None  # if that has been shown
    free_time: Effect  # the difference in the mean time free of both events
    event_is_bad: bool  # after a good event, a shorter time free of both is no loss

    def offsets(self, favoured: int) -> bool:
        """Whether the group that the event of interest favours may not be called better."""
        return self.more_frequent_in == favoured or self._loses_time(favoured)

    def shows_a_loss(self, confidence: float) -> bool:
        """Whether the compared group is shown, not just estimated, to lose time free of both."""
        return self.event_is_bad and self.free_time.limits(confidence)[1] < 0

    def _loses_time(self, group: int) -> bool:
        return self.event_is_bad and (2 * group - 1) * self.free_time.estimate < 0

    def clause(self, favoured: int | None = None, where: str = "") -> str:
        """What the competing event does, to end a sentence that claims a group is `favoured`.

        `where` is as in " with marker > 5".
        """
        if any(map(isnan, self.incidences)):
            return f"; {self.event} cannot be compared{where}"
        on = "on" if self.are_arms else "with"
        reference, compared = (
            f"{formats.share(share)} {on} {name}"
            for share, name in zip(self.incidences, self.names, strict=True)
        )
        figures = f"{compared} and {reference} by {self.by}"
        text = f"the incidence of {self.event}{where} is {figures}"
        if self.more_frequent_in is not None:
            name = self.names[self.more_frequent_in]
            text = f"{self.event}{where} is more frequent {on} {name} ({figures})"
        if favoured is None or not self.offsets(favoured):
            return f"; {text}"
        if self.more_frequent_in != favoured:
            text += f", and the time free of both events is shorter {on} {self.names[favoured]}"
        claim = (
            "no benefit is claimed" if self.are_arms and favoured else "neither is called better"
        )
        return f"; but {text}, so {claim}"

    def entry(self, group: str) -> dict[str, Any]:
        """Its numbers for results.json. `group` says among whom the two were compared."""
        more = self.more_frequent_in
        return {
            "group": group,
            "time": self.horizon,
            "reference_incidence": self.incidences[0],
            "compared_incidence": self.incidences[1],
            "more_frequent_in": None if more is None else self.names[more],
            "free_time_difference": self.free_time.estimate,
        }


@dataclass(frozen=True)
class CauseEffects:
    """Two groups compared in one of the events."""

    label: str
    events: list[int]  # in the reference, and in the other
    # The hazard ratios. The first is None for the event of interest, whose method gives it.
    cause_specific: Estimate | None
    subdistribution: Estimate
    gray: dict[str, Any] | None  # as it stands in `tests`; None where it would not be valid

    @property
    def estimates(self) -> list[Estimate]:
        """The hazard ratios that it has, as rows of `estimates`."""
        return [*filter(None, (self.cause_specific, self.subdistribution))]
