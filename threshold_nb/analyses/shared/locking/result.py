"""The result of a method whose cut can be locked."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from threshold_nb.analyses.base.gist import InShort
from threshold_nb.analyses.base.result import Paragraphs, Presentation, Result, short_methods_of
from threshold_nb.analyses.base.running import running
from threshold_nb.analyses.shared.cut_text import entered_as_covariate
from threshold_nb.analyses.shared.locking import text
from threshold_nb.analyses.shared.locking.confirmation import LockableFit, locked
from threshold_nb.analyses.shared.locking.displays import side_by_side
from threshold_nb.cautions import Caution
from threshold_nb.displays.display import Display, Prose
from threshold_nb.wording import KEY


class LockableResult(Result):
    """A result whose threshold `lock` can fix, to be confirmed in another trial."""

    _fit: LockableFit

    def lock(self, at: float | str | None = None) -> Any:
        with running(progress=False) as job:
            return locked(self._fit, job, at)


def lockable(presentation: Presentation) -> Presentation:
    """A method's presentation, in which a confirmation leads if there is one."""

    def title(fit: LockableFit) -> str:
        return (
            f"{presentation.title(fit)}, at a locked cut"
            if fit.confirmation
            else presentation.title(fit)
        )

    def findings(fit: LockableFit) -> Paragraphs:
        paragraphs = presentation.findings(fit)
        if fit.confirmation:
            paragraphs = text.findings(fit, fit.confirmation, paragraphs)
        strata = " ".join(entered_as_covariate(*pair) for pair in fit.grouping_strata)
        return [*paragraphs, ("Strata.", strata)] if strata else paragraphs

    def warnings(fit: LockableFit) -> Iterator[Caution]:
        confirmation = fit.confirmation
        if confirmation:
            yield from confirmation.remarks
            if not (confirmation.is_checked or confirmation.reasons):
                yield Caution(
                    "confirmation",
                    (
                        "The values are too coarse to show whether any of these subjects were in "
                        f"the discovery. To have that checked, name their identifier as {KEY.id} "
                        "in both analyses."
                    ),
                )
        yield from presentation.warnings(fit)

    def methods(fit: LockableFit) -> list[Display]:
        verdict = [Prose([text.verdict_method(fit)])] if fit.confirmation else []
        return [*verdict, *presentation.displays["methods"](fit)]

    def in_short(fit: LockableFit) -> InShort:
        short = presentation.in_short(fit)
        if fit.confirmation is None:
            return short
        if fit.confirmation.reasons:  # no claim is made of a trial that is no real test
            return InShort()
        return replace(short, answer=text.in_short(fit, fit.confirmation))

    def short_methods(fit: LockableFit) -> Paragraphs:
        verdict = [text.verdict_method(fit)] if fit.confirmation else []
        return [*short_methods_of(presentation, fit), *verdict]

    return replace(
        presentation,
        in_short=in_short,
        short_methods=short_methods,
        brief=presentation.brief or (lambda fit: presentation.summary[:2]),
        title=title,
        findings=findings,
        warnings=warnings,
        displays={**presentation.displays, "confirmation": side_by_side, "methods": methods},
        summary=("confirmation", *presentation.summary),
        key_figures=lambda fit: ("confirmation", *presentation.key_figures(fit)),
    )
