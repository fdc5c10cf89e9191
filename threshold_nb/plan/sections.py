"""The tables of a plan, other than its analyses."""

import datetime
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from threshold_nb.data.keys import AllData
from threshold_nb.displays.colors import check_colors
from threshold_nb.fields import ByColumn, Name, Settings, Several, form

if TYPE_CHECKING:
    import pandas as pd


def _as_text(value: object) -> object:
    """TOML reads 2024-06-30 as a date, and 1234 as a number."""
    return str(value) if type(value) in (datetime.date, datetime.datetime, int) else value


_Text = Annotated[str | None, BeforeValidator(_as_text)]
_COLORS = ("black", "grey", "navy", "darkgreen", "darkorange", "darkred", "purple")  # on offer
_lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)


class Study(Settings):
    """The `[study]` table: what a report says of the trial, on its title page and elsewhere."""

    protocol: _Text = Field(
        None, title="Protocol", description="The protocol's number, for the page header."
    )
    title: _Text = Field(None, title="Title", description="The report's title.")
    sponsor: _Text = Field(None, title="Sponsor", description="The sponsor's name.")
    population: _Text = Field(
        None, title="Population of the study", description="The analysis population's name."
    )
    cutoff: _Text = Field(None, title="Data cut-off", description="The date of the data cut-off.")
    author: _Text = Field(None, title="Author", description="Who prepared the report.")
    status: Annotated[Literal["draft", "final"], _lower] = Field(
        "draft", title="Status", description="The report's status."
    )
    conclusion: _Text = Field(
        None,
        title="Your conclusion",
        description="What you conclude from the analyses. It opens the summary, marked as yours.",
    )


class DataSource(AllData):
    """The `[data]` table: which files to read, and how to shape them."""

    def read(self) -> "pd.DataFrame":
        """Read and shape the files afresh, as `threshold_nb.read` does with these keys."""
        from threshold_nb.data.reading import read

        return read(**self.to_dict())


class Style(Settings):
    """The `[style]` table: a report's paper, logo, numbering, length and colours."""

    paper: Annotated[Literal["letter", "a4"], _lower] = Field(
        "letter", title="Paper", description="The page size."
    )
    logo: Name | None = Field(
        None, title="Logo", description="A PNG, JPEG or SVG file for the title page."
    )
    prefix: Annotated[str, BeforeValidator(_as_text), Field(max_length=20)] = Field(
        "14",
        title="Numbering prefix",
        description='What the numbers of tables and figures begin with, as text, such as "15".',
    )
    templates: Name | None = Field(
        None, title="Own templates", description="A folder of jinja2 templates that replace ours."
    )
    length: Annotated[Literal["full", "brief"], _lower] = Field(
        "full",
        title="Length",
        description="A brief has the summary, and each analysis's findings and main tables.",
    )
    colors: Several[str] | ByColumn[str] = Field(
        (),
        title="Arms' colours",
        json_schema_extra=form(choices={name: name.title() for name in _COLORS}),
        description="Names or codes, with the control's first; or a table by the arms' names.",
    )

    @model_validator(mode="after")
    def _check_colors(self) -> Self:
        check_colors(self.colors)
        return self
