"""The tables of a plan, other than its analyses."""

import datetime
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from threshold_nb.analyses.base.fields import Name, Number, Settings, Several

if TYPE_CHECKING:
    import pandas as pd


def _as_text(value: object) -> object:
    """TOML reads 2024-06-30 as a date, and 1234 as a number."""
    return str(value) if type(value) in (datetime.date, datetime.datetime, int) else value


_Text = Annotated[str | None, BeforeValidator(_as_text)]
_lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)


class Study(Settings):
    protocol: _Text = Field(None, description="The protocol's number, for the page header.")
    title: _Text = Field(None, description="The report's title.")
    sponsor: _Text = Field(None, description="The sponsor's name.")
    population: _Text = Field(None, description="The analysis population's name.")
    cutoff: _Text = Field(None, description="The date of the data cut-off.")
    author: _Text = Field(None, description="Who prepared the report.")
    status: Annotated[Literal["draft", "final"], _lower] = Field(
        "draft", description="The report's status."
    )


class DataFile(Settings):
    path: Name = Field(description="The data file, relative to the plan.")
    sheet: Name | StrictInt | None = Field(
        None, description="A workbook's sheet: its name, or its number from 1."
    )
    encoding: Name | None = Field(None, description='The text\'s encoding, such as "cp1252".')
    separator: Name | None = Field(None, description="The character between a text file's columns.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark in text.")
    missing: Several[str | Number] = Field((), description="More codes that mean missing.")
    id: Name | None = Field(None, description="The subject's column; by default USUBJID.")


class DataSource(DataFile):
    join: Several[Name | DataFile] = Field(
        (), description="More files, each with a row for each subject: paths, or tables of keys."
    )

    def read(self) -> "pd.DataFrame":
        from threshold_nb.data.readers.reading import read

        return read(**self.to_dict())


class Style(Settings):
    paper: Annotated[Literal["letter", "a4"], _lower] = Field(
        "letter", description="The page size."
    )
    logo: Name | None = Field(None, description="A PNG, JPEG or SVG file for the title page.")
    prefix: Annotated[str, BeforeValidator(_as_text), Field(max_length=20)] = Field(
        "14",
        description='What the numbers of tables and figures begin with, as text, such as "15".',
    )
    templates: Name | None = Field(
        None, description="A folder of jinja2 templates that replace ours."
    )
