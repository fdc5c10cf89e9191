"""Messages in the words of the form: each key by its control's label."""

import re
from collections.abc import Mapping

from pydantic.fields import FieldInfo

from threshold_nb.data.keys import DataFiles
from threshold_nb.wording import OF_DATA, worded


def label_of(key: str, field: FieldInfo) -> str:
    """The label of a key's control: its field's title, or else the key in words."""
    return field.title or key.replace("_", " ").capitalize()


def in_words(message: str, fields: Mapping[str, FieldInfo] | None = None) -> str:
    """A message with labels in place of keys. A key that is not in `fields` may be the data's."""

    def label(key: str) -> str:
        of_data = key.removeprefix(OF_DATA)
        field = (fields or {}).get(key) or DataFiles.model_fields.get(of_data)
        return f"“{label_of(of_data, field)}”" if field else of_data

    return worded(message).in_a_form(label)


def sentences(text: str) -> list[str]:
    """Split a message into sentences. A full stop in quotes or within a number ends none."""
    return [
        sentence.strip() for sentence in re.findall(r'(?:"[^"]*"|[^".?]|[.?](?! |$)|")+[.?]?', text)
    ]
