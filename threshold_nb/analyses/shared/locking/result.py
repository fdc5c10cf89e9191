"""The result of a method whose cut can be locked."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from threshold_nb.analyses.base.result import Paragraphs, Presentation, Result, strict
from threshold_nb.analyses.base.running import running
from threshold_nb.analyses.shared.contrast import entered_as_covariate
from threshold_nb.analyses.shared.locking import text
from threshold_nb.analyses.shared.locking.confirmation import LockableFit, locked
from threshold_nb.analyses.shared.locking.displays import side_by_side
from threshold_nb.displays.display import Display


class LockableResult(Result):
    _fit: LockableFit

    def lock(self) -> Any:
        with running(progress=False) as job:
            return locked(self._fit, job)

    def to_dict(self) -> dict[str, Any]:
        if (found := self._fit.confirmation) is None:
            return super().to_dict()
        return super().to_dict() | {"confirmation": strict(found.entry())}


def lockable(own: Presentation) -> Presentation:
    """A method's presentation, in which a confirmation leads if there is one."""

    def title(fit: LockableFit) -> str:
        return f"{own.title(fit)}, at a locked cut" if fit.confirmation else own.title(fit)

    def findings(fit: LockableFit) -> Paragraphs:
        paragraphs = own.findings(fit)
        if fit.confirmation:
            paragraphs = text.findings(fit, fit.confirmation, paragraphs)
        strata = " ".join(entered_as_covariate(*pair) for pair in fit.grouping_strata)
        return [*paragraphs, ("Strata.", strata)] if strata else paragraphs

    def warnings(fit: LockableFit) -> Iterator[str]:
        if found := fit.confirmation:
            yield from found.remarks
            if not (found.is_checked or found.reasons):
                yield (
                    "The values are too coarse to show whether any of these subjects were in the "
                    "discovery. To have that checked, name their identifier as id in both analyses."
                )
        yield from own.warnings(fit)

    def methods(fit: LockableFit) -> list[Display]:
        verdict = [text.methods(fit)] if fit.confirmation else []
        return [*verdict, *own.displays["methods"](fit)]

    return replace(
        own,
        title=title,
        findings=findings,
        warnings=warnings,
        sections={
            **own.sections,
            "Results": {"confirmation": side_by_side, **own.sections["Results"]},
            "Methods": {**own.sections["Methods"], "methods": methods},
        },
        summary=("confirmation", *own.summary),
        key_figures=("confirmation", *own.key_figures),
    )
