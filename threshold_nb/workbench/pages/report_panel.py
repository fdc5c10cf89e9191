"""The study's details, and where its report and its record go."""

from collections.abc import Callable
from typing import Any

from pydantic import Field, StrictBool

from threshold_nb.errors import InputError
from threshold_nb.fields import Settings, Several, form
from threshold_nb.plan.sections import Study, Style
from threshold_nb.workbench.inputs.form import Form
from threshold_nb.workbench.parts import column, named, row, words
from threshold_nb.workbench.state.work import Work


class _Output(Settings):
    """Arguments of `render`."""

    out: str = Field("report", title="Folder for the report")
    formats: Several[str] = Field(
        ("html", "pdf", "docx"),
        title="Formats",
        json_schema_extra=form(
            choices={"html": "HTML", "pdf": "PDF", "docx": "Word", "rtf": "RTF", "pptx": "Slides"}
        ),
    )
    archive: str | None = Field(
        None,
        title="Folder for records (blank for none)",
        description="A folder. With none, no record is made.",
    )
    note: str | None = Field(None, title="Note for the record")
    archive_data: StrictBool = Field(True, title="Record holds the data")


def output_of(work: Work) -> dict[str, Any]:
    """Arguments for `render`: the folder, and those of the others that are not their defaults."""
    given = {key: value for key, value in work.output.items() if value not in (None, True)}
    return {"out": "report"} | {
        k: v for k, v in given.items() if k in ("out", "formats") or "archive" in given
    }


class StudyPanel:
    """The Study page: a form each for the study, the output and the house style."""

    def __init__(self, work: Work, changed: Callable[[], None]) -> None:
        parts: dict[str, tuple[type[Settings], dict[str, Any]]] = {
            "The study": (Study, work.study),
            "Output": (_Output, work.output),
            "House style": (Style, work.style),
        }
        self._parts = parts
        self.forms = {
            name: Form(model, draft, lambda _: changed()) for name, (model, draft) in parts.items()
        }
        columns = (column(words(name, "label"), form.widget) for name, form in self.forms.items())
        self.widget = named(row(*columns), "study")

    def refresh(self) -> None:
        """Show each draft, with any mistake beside its control."""
        for name, (model, draft) in self._parts.items():
            self.forms[name].refresh(None)
            try:
                model.parse({key: value for key, value in draft.items() if value is not None})
                self.forms[name].point_out()
            except InputError as error:
                self.forms[name].point_out(error)
