"""Give columns and values the user's own labels, as a SAS file gives its own."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from threshold_nb.data.columns.column import Column
from threshold_nb.data.keys import DataFiles
from threshold_nb.data.readers.source import Contents
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY


def labelled(table: Contents, keys: DataFiles) -> Contents:
    """The table with the plan's labels, which name the columns that shaping and joining leave."""
    if not (keys.labels or keys.value_labels):
        return table
    data = table.dataset()
    labels = dict(table.labels)
    for name, label in keys.labels.items():
        labels[data.column(name, "labels").name] = label
    value_labels = dict(table.value_labels)
    for name, given in keys.value_labels.items():
        column = data.column(name, "value_labels")
        value_labels[column.name] = _by_level(column, given, data.notes)
    return replace(table, labels=labels, value_labels=value_labels)


def _by_level(column: Column, given: Mapping[str, str], notes: list[str]) -> dict[str, str]:
    """With those of the file's own that are not replaced. A trial need not have every value."""
    levels = column.levels()[1]
    labels = dict(column.value_labels)
    absent = []
    for value, label in given.items():
        try:
            labels[levels[column.find(value, levels, "value_labels", notes)]] = label
        except InputError:
            absent.append(quoted(value))
    stray = f"value_labels names {listed(absent)}, which no row of {quoted(column.name)} has"
    unlabelled = [level for level in levels if level not in labels]
    if absent and unlabelled:  # as when labels for 1 and 2 meet codes of 0 and 1
        raise InputError(
            f"{stray}, and gives no label to {column.listed(unlabelled)}. Check the codes, and "
            "label each value."
        )
    if absent:
        notes.append(f"{stray}.")
    shown = Counter(labels.get(level, level) for level in levels)
    for label in given.values():
        if shown[label] > 1:
            raise InputError(
                f"{KEY.value_labels} would call two values of {quoted(column.name)} "
                f"{quoted(label)}. Give each its own label; to merge them, use {KEY.derive}."
            )
    return labels
