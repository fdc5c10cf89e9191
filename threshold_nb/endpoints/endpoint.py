"""What every kind of endpoint can do, and what the plainest kind needs to say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.request import Request
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Cell, Row, cell
from threshold_nb.displays.ticks import round_values
from threshold_nb.endpoints.competition import CauseEffects, Competition
from threshold_nb.endpoints.gains import GainScale
from threshold_nb.endpoints.groups import Group, GroupFollowUp, GroupPlot, Panels, Plot, Standard
from threshold_nb.endpoints.scales import Scale
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.regressions import Regression
from threshold_nb.phrasing import listed
from threshold_nb.results.estimates import Estimate, Values
from threshold_nb.results.explorable import Bar, Panel, PanelAxis

_MOST_NAMED = 4  # trials


@dataclass(frozen=True, kw_only=True)
class Words:
    """What sentences, tables and figures call the parts of an endpoint."""

    measure: str  # what an effect raises or lowers, such as "hazard"
    model: str  # of its regression, such as "Cox model"
    counted: str = ""  # what `tally` counts, such as "event"
    residual: str = "Observed less expected"  # the axis of a plot of residuals
    # These are clauses, which say why.
    why_sandwich: str = "the spread is unequal"
    why_no_effect: str = "the outcome does not vary within the groups"
    why_no_typical: str = ""  # if a group with subjects can lack its typical value
    why_no_measure: str = ""  # or any of the others in `measures`
    # These are for the methods section. In the first, {within} may name the strata.
    arm_term: str = "a term for the arm{within}"
    on_strata: str = ""
    on_effects: str = ""
    unadjusted: str = ""  # that its absolute figures are not adjusted, where that is so
    on_conventions: str = ""


@dataclass(frozen=True)
class Need:
    """A kind of row without which a group tells nothing of an effect."""

    noun: str  # as in "5 events"
    clause: str  # as in "nobody had an event"
    rows: Flags


@dataclass(frozen=True, kw_only=True)
class Endpoint(ABC):
    """The subjects' outcomes. Its arrays match theirs row for row.

    Unless a kind says more, each subject has one number, and a group is shown by its typical value.
    """

    scale: ClassVar[Scale]
    typical_term: ClassVar[str]  # the key of a group's typical value in results.json

    name: str  # as a sentence or a caption gives it
    benefit: int  # the sign of a coefficient that is good for the subject; 0 if that is not stated
    unit: str | None = None
    horizon: float = nan  # the time at which groups are compared, if there is one
    standard: Standard | None = None  # see `standardized`
    name_without_trials: str = ""  # empty unless `name` also names stacked trials

    @classmethod
    @abstractmethod
    def read(cls, settings: Any, data: Dataset, request: Request) -> "AnalysisSet[Self]":
        """Choose and code the rows. `settings` has this kind's keys."""

    @abstractmethod
    def regression(self, stratum: Ints) -> Regression:
        """The model whose coefficients are on its scale."""

    @property
    @abstractmethod
    def words(self) -> Words:
        """What its measure, its model and its counts are called."""

    @abstractmethod
    def typical(self, rows: Flags) -> float:
        """The typical outcome of these rows, such as their mean. There is at least one row."""

    def named_with(self, subjects: Subjects) -> Self:
        """The same endpoint, with the names of any stacked trials added to its own."""
        names = [name for name, _ in subjects.trials]
        trials = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} trials"
        return (
            replace(self, name=f"{self.name} in {trials}", name_without_trials=self.name)
            if names
            else self
        )

    def standardized(self, subjects: Subjects, *compared: Groups) -> Self:
        """The same endpoint, with the weights that each of these sets of groups needs, if any do.

        No two sets share a row.
        """
        weights = np.zeros(len(subjects.rows))
        for groups in compared:
            set_weights = subjects.weights_for(groups)
            if set_weights is None:
                set_weights = np.ones(len(weights))
            weights += set_weights * np.any([rows for _, rows in groups], axis=0)
        has_a_comparison = any(len(groups) > 1 for groups in compared)
        if not (subjects.weighting or (subjects.cell.any() and has_a_comparison)):
            return self
        return replace(self, standard=Standard(weights, subjects.standardized_for))

    def mean_of(self, values: Floats | Flags, rows: Flags) -> float:
        """The mean of the values in these rows, under the endpoint's weights if it has any."""
        if self.standard is None:
            return float(values[rows].mean())
        weights = self.standard.weights[rows]
        return float(values[rows] @ weights / (weights.sum() or nan))

    # What each row holds.

    @property
    def status(self) -> Flags | None:
        """By row, whether it has what `tally` counts; None where there is nothing to count."""
        return None

    @property
    def number(self) -> Floats | None:
        """By row, the time or the measurement; None if the endpoint has neither."""
        return None

    @property
    def yes_or_no(self) -> Flags | None:
        """By row, the whole outcome, if that is a class which a cut could predict; or else None."""
        return None

    def columns(self) -> list[Floats | Flags]:
        """All that tells one row's outcome from another's, for a digest."""
        return [column for column in (self.number, self.status) if column is not None]

    def further_keys(self) -> list[Floats | Flags]:
        """What tells its rows apart, though its regression's own keys do not have it."""
        return [] if self.entry_times is None else [self.entry_times]

    def tally(self, among: Flags | None = None) -> int | None:
        """How many events or responses these rows have; None where there is nothing to count."""
        return None

    def needs(self) -> list[Need]:
        """The kinds of row that a group must have, for an effect to be estimated in it."""
        return []

    # A subject has one row, unless they are followed through time.

    @property
    def entry_times(self) -> Floats | None:
        """By row, when it comes to be at risk; None unless there are such times."""
        return None

    def last_rows(self, among: Flags, subject: Ints | None) -> Ints:
        """The index of each subject's last row, among these. `subject` says whose each row is."""
        return np.flatnonzero(among)

    def recurs(self, subject: Ints | None) -> bool:
        """Whether any subject has several events."""
        return False

    def follow_up(self, subjects: Subjects) -> list[GroupFollowUp]:
        """The follow-up of each arm, and then of all; empty unless the endpoint is a time."""
        return []

    def medians_of(self, selected: Availability, groups: Groups) -> list[Values]:
        """The median time and its limits, in groups of all who were selected."""
        return []

    def with_horizon(self, given: float | None, subjects: Subjects) -> Self:
        """The same endpoint, compared at the time given or at one that suits each arm and trial."""
        return self

    def unreached(self, differences: Sequence[Estimate]) -> str:
        """What two groups lack for want of follow-up, as a clause; or empty."""
        return ""

    # Nothing competes with most events.

    @property
    def on_its_events(self) -> str:
        """A sentence on a competing event, to follow the counts of events; or empty."""
        return ""

    def competition(self, subjects: Subjects, pair: Groups) -> Competition | None:
        """What must be said beside any claim about these two groups, the reference first."""
        return None

    def cause_effects(
        self,
        subjects: Subjects,
        pair: Groups,
        name: str,
        adjusted: bool,
        critical_value: float | None,
    ) -> list[CauseEffects]:
        """Two groups compared in each event, within the strata; empty unless one competes.

        A `critical_value` gives a simultaneous interval, and no test.
        """
        return []

    # Its direction.

    @property
    def direction(self) -> str:
        """The sentence that says which way is good, or that this is not known."""
        if not self.benefit:
            return (
                "It is not stated whether the event is good or bad for the subject (event_is), so "
                f"the findings say only which way the {self.words.measure} goes."
            )
        way = "higher" if self.benefit > 0 else "lower"
        return f"A {way} {self.words.measure} is taken to be good for the subject."

    def favouring(self, coefficient: float, arm: str, control: str) -> str:
        """What an arm's coefficient means for the subject, to follow it in a sentence."""
        if not self.benefit:
            return ""
        return f", which favours {arm if coefficient * self.benefit > 0 else control}"

    def axis_key(self, arm: str, no_effect: float = 1.0) -> str:
        """How to read an axis of this arm's effects."""
        if not self.benefit:
            return f"Below {no_effect:g}, the {self.words.measure} is lower with {arm}"
        return f"{'Above' if self.benefit > 0 else 'Below'} {no_effect:g} favours {arm}"

    def gain_scale(self, subjects: Subjects) -> GainScale:
        """What a treatment's gain is measured in. It needs the direction, and any horizon."""
        assert self.number is not None
        return GainScale(values=self.number[subjects.first_rows], sign=self.benefit, measure="mean")

    # Groups of subjects, in numbers and in words.

    def compare(
        self, subjects: Subjects, pair: Groups, critical_value: float | None
    ) -> tuple[list[Group], list[Estimate]]:
        """Two groups, with the reference first; and their differences in absolute terms.

        Those have limits `critical_value` standard errors away. With None there are no differences.
        """
        return [self.describe(subjects, name, rows) for name, rows in pair], []

    def describe(self, subjects: Subjects, name: str, rows: Flags) -> Group:
        """The size and typical value of a group. That is NaN if it has no rows."""
        typical = self.typical(rows) if rows.any() else nan
        return Group(name, subjects.count(rows), self.tally(rows), {self.typical_term: typical})

    def in_unit(self, label: str) -> str:
        """A label, with the unit after it in brackets if there is one."""
        return f"{label} ({self.unit})" if self.unit else label

    def typical_text(self, value: float) -> str:
        """A typical value, as a sentence or a table writes it."""
        return formats.significant(value, 4)

    def typical_cell(self, group: Group) -> Cell:
        """A group's typical value, for a table."""
        return cell(self.typical_text, group.numbers[self.typical_term])

    def measures(self, groups: Sequence[Group]) -> Iterator[Row]:
        """A table's row for each thing that is said of a group, beyond its size."""
        yield Row(self.words.measure.capitalize(), [*map(self.typical_cell, groups)])

    @property
    def brief_heads(self) -> tuple[str, str]:
        """The headings over a group's size and its typical value, in a list of many groups."""
        return "n", self.words.measure

    @property
    def on_typical(self) -> str:
        """A footnote on the typical values in a list of many groups; or empty."""
        return f"{self.brief_heads[1].capitalize()}s are in {self.unit}." if self.unit else ""

    def in_absolute_terms(
        self, groups: Sequence[Group], differences: Sequence[Estimate], on: str, level: str
    ) -> str:
        """Two groups' outcomes, to follow "the". `on` is the word that leads a group's name."""
        parts = (f"{self.typical_cell(group)} {on} {group.name}" for group in groups[::-1])
        return f"{self.words.measure} is {' and '.join(parts)}"

    # Its plot, in a report and in the workbench's explorer.

    def plot(self, subjects: Subjects, panels: Panels) -> Plot:
        """The plot of these groups' outcomes, with a panel under each heading."""
        described = [
            (heading, [self.describe(subjects, name, rows) for name, rows in groups])
            for heading, groups in panels
        ]
        measure = self.words.measure.capitalize()
        key = [self.standard.note] if self.standard else []
        return GroupPlot(f"{measure}s", measure, "A bar for each group.", described, self.draw, key)

    def draw(self, axes: Axes, groups: Sequence[Group]) -> None:
        """Draw one panel of its plot. The groups stand at 0, 1 and so on."""
        for place, group in enumerate(groups):
            if group.n:
                height = group.numbers[self.typical_term]
                colour = style.group_style(place)["color"]
                bar = axes.bar(place, height, 0.6, color=colour, alpha=0.75)
                axes.bar_label(bar, [self.typical_text(height)], padding=2)
        axes.margins(y=0.12)

    def panel_axis(self) -> PanelAxis:
        """The axis of the explorer's panels, which stays the same as the cut is moved."""
        assert self.number is not None
        low, high = np.quantile(np.unique(self.number), [0.02, 0.98]).tolist()
        extent = min(low, 0.0), max(high, 0.0)
        label = f"{self.words.measure.capitalize()} {self.name}"
        return PanelAxis(round_values(*extent, 5), extent, label)

    def panel(self, title: str, lines: Sequence[str], groups: Groups) -> Panel:
        """One side of the explorer. A group with no rows is left out; the others keep their
        colours.
        """
        bars = []
        for place, (name, rows) in enumerate(groups):
            if rows.any():
                typical = self.typical(rows)
                bars.append(Bar(name, place, typical, self.typical_text(typical)))
        return Panel(title, lines, bars=bars)


Kind = TypeVar("Kind", bound=Endpoint, covariant=True)


@dataclass(frozen=True)
class AnalysisSet(Generic[Kind]):
    """What a method is fitted to: its subjects and, apart from them, their outcomes."""

    subjects: Subjects
    outcome: Kind
    availability: Availability | None  # unless every subject selected has every biomarker
