"""The public face of a fit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.gist import Gist, InShort
from threshold_nb.cautions import Caution
from threshold_nb.data.doubts.settling import accepted_in_words
from threshold_nb.data.subjects.balance import confounding_warning
from threshold_nb.displays.blocks import Block
from threshold_nb.displays.colors import Colors
from threshold_nb.displays.display import Display, Group, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.table import Table
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted
from threshold_nb.results.table import ResultTable

Paragraphs = list[tuple[str, str]]  # each with the words that lead it
Builder = Callable[[Any], Sequence[Display]]  # given the method's fit


@dataclass(frozen=True)
class Presentation:
    """How a method shows its fit. Each function takes that fit.

    The method's template notebook says in which order, and under which headings.
    """

    title: Callable[[Any], str]
    findings: Callable[[Any], Paragraphs]
    displays: Mapping[str, Builder]  # by name
    warnings: Callable[[Any], Iterable[Caution]] = lambda fit: fit.subjects.warnings
    summary: Sequence[str] = ()  # the displays that stand for the whole
    early: Sequence[str] = ()  # those worth showing before the resampling ends
    # The first figure among these stands beside the answer.
    key_figures: Callable[[Any], Sequence[str]] = lambda fit: ()
    in_short: Callable[[Any], InShort] = lambda fit: InShort()  # for a report's summary
    # For a brief: its displays, by default the first of `summary`; and its methods.
    brief: Callable[[Any], Sequence[str]] | None = None
    short_methods: Callable[[Any], Paragraphs] | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Result(Display):
    """A fitted analysis, as `fit` gives it. It shows itself in a notebook, and prints as text.

    >>> import threshold_nb as tnb
    >>> result = tnb.SurvivalSummary(time="months", event="death").fit(tnb.demo_trial())
    >>> isinstance(result, tnb.Result), result.n, result.converged
    (True, 900, True)
    """

    _fit: Fit
    _shown: dict[str, Group] = field(default_factory=dict)  # the displays built so far
    _colors: Colors = ()  # of the arms, as a report's style sets them
    _presentation: ClassVar[Presentation]

    @property
    def analysis(self) -> Any:
        """The settings that were fitted."""
        return self._fit.settings

    @property
    def n(self) -> int:
        """How many subjects were analysed."""
        return self._fit.subjects.count()

    @property
    def events(self) -> int | None:
        """How many events, or responses, they had."""
        return self._fit.outcome.tally()

    @property
    def title(self) -> str:
        """The analysis's `title`, or else one that the method makes from its columns."""
        return self._fit.settings.title or self._presentation.title(self._fit)

    @property
    def converged(self) -> bool:
        """False if the estimates that matter cannot be relied on. The warnings say why."""
        return self._fit.converged

    @property
    def loglik(self) -> float:
        """The maximised log likelihood; NaN if the model has none, or did not converge."""
        return self._fit.loglik

    @property
    def warnings(self) -> list[str]:
        """The text of every warning. Those that stand before the findings come first."""
        return [caution.text for caution in self._cautions]

    @property
    def findings(self) -> Prose:
        """What the numbers say, in a few sentences, and every warning."""
        paragraphs = list(self._presentation.findings(self._fit))
        accepted = self._fit.subjects.accepted
        if accepted:
            paragraphs.insert(1, ("Accepted.", accepted_in_words(accepted)))  # after the answer
        return Prose(paragraphs, self.warnings, leading=len(self._fit.leading_warnings))

    @property
    def assumed(self) -> list[str]:
        """What was assumed in matching the settings to the data."""
        return list(self._fit.subjects.assumed)

    @property
    def table(self) -> pd.DataFrame:
        """Every number of the result, with a row for each, as in results.csv.

        >>> import threshold_nb as tnb
        >>> table = tnb.SurvivalSummary(time="months", event="death").fit(tnb.demo_trial()).table
        >>> table.query("term == 'median'")["statistic"].tolist()
        ['estimate', 'lower', 'upper', 'n', 'events']
        """
        return self._table.frame()

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each estimate, as in `to_dict`. NaN is not estimable, or does not apply."""
        return pd.DataFrame(self._table.section("estimates"))

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each test: its `name`, `statistic` and `p`, and whatever else it has."""
        return pd.DataFrame(self._table.section("tests") or {"name": [], "statistic": [], "p": []})

    @property
    def tables(self) -> dict[str, Table]:
        """Every table, by its display's name. A second one of that name is `name_2`."""
        return self._of_kind(Table)

    @property
    def figures(self) -> dict[str, Figure]:
        """Every figure, by its display's name. A second one of that name is `name_2`."""
        return self._of_kind(Figure)

    def show(self, name: str) -> Group:
        """The display of this name; or one for each biomarker, or a line on why there is none."""
        builders = self._presentation.displays
        if name not in builders:
            hint = nearest(name, builders) or f" There are {listed(list(builders), 30)}."
            raise InputError(f"This result has no display {quoted(name)}.{hint}")
        if name not in self._shown:
            displays = [*map(self._captioned, builders[name](self._fit))]
            presentation = self._presentation
            brief = (
                presentation.brief(self._fit) if presentation.brief else presentation.summary[:1]
            )
            if name in brief:
                displays = [
                    replace(display, in_brief=True)
                    if isinstance(display, Table | Figure)
                    else display
                    for display in displays
                ]
            self._shown[name] = Group(displays)
        return self._shown[name]

    def lock(self, at: float | str | None = None) -> Any:
        """The same settings with the cut fixed, to be fitted to another trial's data.

        Their `derived_from` says what was found here, and the second result says if it held.
        In a cut-point analysis, `at` chooses another cut: a value of the biomarker, or the name of
        one, such as "benefit_shown".

        >>> import threshold_nb as tnb
        >>> keys = {"time": "time", "event": "event", "arm": "arm", "control": "Control"}
        >>> first, second = (tnb.simulate("cut-point", 1500, seed=seed) for seed in (1, 2))
        >>> locked = tnb.CutPoint(**keys, biomarker="marker").fit(first).lock()
        >>> locked.fit(second).to_dict()["confirmation"]["verdict"]
        'confirmed'
        """
        raise InputError(f"{no_threshold(self.analysis.name)} Fit one of those, and lock that.")

    def to_dict(self) -> dict[str, Any]:
        """This analysis as it stands in results.json: strict JSON, unrounded."""
        return self._table.nested()

    def blocks(self) -> list[Block]:
        """What a report shows of a result itself: the answer, its figure and the other findings."""
        return self._leading_with_the_answer(self.findings).blocks()

    def payload(self) -> dict[str, Any]:
        """The display's payload, with the settings and the digest of the data.

        By those a report knows that its template showed the result that it fitted.
        """
        settings = self.analysis.replace(template=None).to_dict()
        return super().payload() | {"settings": settings, "digest": self._fit.subjects.digest}

    def html(self) -> str:
        """The title, the answer with its figure, the other findings, and the summary's displays."""
        findings = self.findings
        figures = key_figures(self)
        title, _, *summary = overview(self, findings)
        tables = [part for part in summary if not any(part is figure for figure in figures)]
        return Group([title, self._leading_with_the_answer(findings), *tables]).html()

    def __repr__(self) -> str:
        return repr(overview(self, self.findings))

    def _leading_with_the_answer(self, findings: Prose) -> Group:
        """The warnings stand with the answer, so that nobody reads the one without the other."""
        lead = replace(findings, paragraphs=findings.paragraphs[:1])
        return Group([lead, *key_figures(self), Prose(findings.paragraphs[1:])])

    @cached_property
    def _cautions(self) -> list[Caution]:
        subjects = self._fit.subjects
        confounding = confounding_warning(subjects.balance) if subjects.confounded else []
        if subjects.weighting and not subjects.weighting.leaves_out_many:
            confounding += subjects.weighting.cautions()
        return [*self._fit.leading_warnings, *confounding, *self._presentation.warnings(self._fit)]

    @cached_property
    def _table(self) -> ResultTable:
        fit = self._fit
        subjects = fit.subjects
        sections = {
            "method": fit.settings.method,
            "title": self.title,
            "endpoint": fit.outcome.name,
            "n": self.n,
            "events": self.events,
            "converged": fit.converged,
            "verdict": fit.verdict,
            "warnings": self.warnings,
            "warning_codes": [caution.code for caution in self._cautions],
            "accepted": [
                {"code": doubt.code, "message": doubt.sign} for doubt in subjects.accepted
            ],
            "loglik": fit.loglik,
            "estimates": fit.estimates,
            "tests": fit.tests,
            "headline": fit.headline,
            **fit.sections(),
            "balance": [
                {"name": column.label, "p": column.p, "differs": column.differs}
                for column in subjects.balance
            ],
            "rows": {
                "read": subjects.rows_read,
                "analysed": subjects.rows_analysed,
                "left_out": subjects.rows_read - subjects.rows_analysed,
                "excluded": subjects.exclusions,
            },
        }
        if subjects.weighting and subjects.arms:
            sections["overlap"] = subjects.weighting.sizes(subjects.arms.names)
            sections["standardized_differences"] = subjects.weighting.differences
        if subjects.steps:
            counts = ("key", "before", "after")  # the same whatever the files are called
            sections["shaping"] = [{key: step[key] for key in counts} for step in subjects.steps]
        return ResultTable.of(sections)

    def _captioned(self, display: Display) -> Display:
        """A table or a figure names its endpoint, arms and subjects, wherever it is then shown."""
        if not isinstance(display, Table | Figure):
            return display
        subjects = self._fit.subjects
        arms = f", {subjects.arms.compared}" if subjects.arms else ""
        display = replace(display, title=f"{display.title}: {self._fit.outcome.name}{arms}")
        if isinstance(display, Figure) and subjects.arms:
            display = replace(display, arms=subjects.arms.names, colors=self._colors)
        if display.population is None:
            return display
        who = "".join(f"; {condition}" for condition in subjects.conditions)
        if any(exclusion.reason == "missing" for exclusion in subjects.exclusions):
            who += "; with complete data"
        if isinstance(display, Table) and self.analysis.population:
            display = replace(display, population_label=self.analysis.population)
        return replace(display, population=f"{who} (N={self.n})")

    def _of_kind(self, kind: type[Any]) -> dict[str, Any]:
        """A second display of one name is `name_2`."""
        return {
            name if k == 0 else f"{name}_{k + 1}": display
            for name in self._presentation.displays
            for k, display in enumerate(part for part in self.show(name) if isinstance(part, kind))
        }

    def _check_predicts(self) -> None:
        if not self.converged:
            raise InputError("This fit did not converge, so it predicts nothing. See its warnings.")


# These are for the rest of the package, and are functions so that users see none on a result.
def fit_of(result: Result) -> Fit:
    """The frozen `Fit` that holds a result's numbers."""
    return result._fit


def table_of(result: Result) -> ResultTable:
    """The long table of a result's numbers, from which its JSON and CSV are written."""
    return result._table


def presentation_of(result: Result) -> Presentation:
    """The `Presentation` of a result's method."""
    return result._presentation


def gist_of(result: Result) -> Gist:
    """What a report's summary and its brief say of a result."""
    fit = result._fit
    presentation = result._presentation
    findings = result.findings
    paragraphs = [paragraph for paragraph in findings.paragraphs if isinstance(paragraph, tuple)]
    in_short = presentation.in_short(fit)
    leads = (lead.rstrip(".") for lead, _ in paragraphs)
    return Gist(
        endpoint=fit.outcome.name,
        trials=[name for name, _ in fit.subjects.trials],
        arms=fit.subjects.arms.compared if fit.subjects.arms else "",
        n=result.n,
        incomplete=fit.subjects.rows_incomplete if fit.subjects.rows_analysed == result.n else 0,
        standing=next(
            (lead for lead in leads if lead in ("Prespecified", "Locked")), "Exploratory"
        ),
        in_short=replace(in_short, answer=in_short.answer or paragraphs[0][1]),
        leading_warnings=fit.leading_warnings,
        other_warnings=len(findings.warnings) - findings.leading,
        methods=short_methods_of(presentation, fit),
    )


def short_methods_of(presentation: Presentation, fit: Fit) -> Paragraphs:
    """A brief's paragraphs of methods: the method's short ones, or the first two of the full."""
    if presentation.short_methods:
        return presentation.short_methods(fit)
    if "methods" not in presentation.displays:
        return []
    prose = (part for part in presentation.displays["methods"](fit) if isinstance(part, Prose))
    led = [
        paragraph for text in prose for paragraph in text.paragraphs if isinstance(paragraph, tuple)
    ]
    return [(f"{fit.settings.name}: {lead[:1].lower()}{lead[1:]}", text) for lead, text in led[:2]]


def no_threshold(method: str) -> str:
    """The message that refuses to lock a method of this name, which has no threshold."""
    return (
        f"This analysis ({method}) has no threshold to lock. A cut-point analysis has one, and so "
        "do the Cox and binary threshold models."
    )


def key_figures(result: Result) -> list[Figure]:
    """The one figure that shows the answer, if there is any."""
    names = presentation_of(result).key_figures(fit_of(result))
    shown = (display for name in names for display in result.show(name))
    return [display for display in shown if isinstance(display, Figure)][:1]


def overview(result: Result, findings: Prose) -> Group:
    """The title, the findings, the displays that stand for the whole, and what was assumed."""
    parts: list[Display] = [Prose([(result.title, "")]), findings]
    parts += (display for name in presentation_of(result).summary for display in result.show(name))
    if result.assumed:
        parts.append(Prose([("Assumed.", " ".join(result.assumed))]))
    return Group(parts)
