"""R's .rds and .rda files. Only vectors and their attributes are looked at, so nothing is run."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns.column import text_of
from threshold_nb.data.readers import limits
from threshold_nb.data.readers.names import ROW_NAMES_NOTE, Names
from threshold_nb.data.readers.source import Contents, Options, damaged, table_named
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY

_VECTORS = ("LGL", "INT", "REAL", "STR")
_LATIN1, _UTF8 = 1 << 2, 1 << 3  # R's marks on a string


def read_r(content: bytes, name: str, options: Options) -> Contents:
    try:
        parsed = _parsed(content, name)
        reader = _Reader(options.encoding or parsed.extra.encoding or "utf-8", name)
        return reader.contents(parsed.object, options.sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parser meets a broken file with whatever Python raises
        if isinstance(error, NotImplementedError | KeyError) or "RObjectType" in str(error):
            raise InputError(
                f"File {quoted(name)} is damaged, or holds a kind of R object that cannot be read. "
                "Save the data frame alone, with saveRDS or write.csv."
            ) from None
        raise damaged(name, str(error) or "it does not end where it should") from None


def _parsed(content: bytes, name: str) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data  # it takes a second to import

    expanded = 0

    def measured(kind: bytes) -> Any:
        """R keeps a sequence such as 1:n in a few bytes, however long it is."""

        def expand(state: Any) -> Any:
            nonlocal expanded
            expanded += 8 * int(state.value[0])
            limits.check_size(name, rows=int(state.value[0]), size=expanded)
            return DEFAULT_ALTREP_MAP[kind](state)

        return expand

    sequences = {kind: measured(kind) for kind in (b"compact_intseq", b"compact_realseq")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are of the file's ending, which is checked already
        return parse_data(content, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})


class _Reader:
    def __init__(self, encoding: str, name: str) -> None:
        self.encoding, self.name = encoding, name
        self.notes: list[str] = []

    def contents(self, top: Any, wanted: str | int | None) -> Contents:
        table = self._chosen(top, wanted)
        about = self._attributes(table)
        if "dim" in about:
            rows, width = about["dim"].value.tolist()
            limits.check_size(self.name, rows=rows, columns=width)
            row_names, header = about["dimnames"].value
            frame = pd.DataFrame(self._plain(table).to_numpy().reshape(width, rows).T)
            names = Names.of([each or "" for each in self._words(header)], self.name)
            found = Contents(frame=frame.set_axis(names.unique, axis=1), assumed=self.notes)
        else:
            limits.check_size(self.name, columns=len(table.value))
            names = Names.of([each or "" for each in self._words(about["names"])], self.name)
            found, row_names = self._data_frame(names.unique, table.value), about["row.names"]
        if _kind(row_names) == "STR" and "column 1" not in found.frame:
            subjects = pd.DataFrame({"column 1": self._words(row_names)})
            found = replace(found, frame=pd.concat([subjects, found.frame], axis=1))
            self.notes.append(ROW_NAMES_NOTE)
        return names.settled(found)

    def _chosen(self, top: Any, wanted: str | int | None) -> Any:
        if self._is_table(top):
            return top
        members = dict(self._pairs(top))
        if _kind(top) == "VEC" and "names" in (about := self._attributes(top)):
            members = dict(zip(map(str, self._words(about["names"])), top.value, strict=True))
        tables = {name: each for name, each in members.items() if self._is_table(each)}
        if not tables:
            raise InputError(f"File {quoted(self.name)} holds no data frame. Save one in it.")
        names = list(tables)
        chosen = names[0] if len(names) == 1 else None
        if wanted is not None:
            chosen = table_named(wanted, names)
        if chosen is None:
            held = "the tables" if len(names) > 1 else "only the table"
            raise InputError(
                f"File {quoted(self.name)} holds {held} {listed([*map(quoted, names)])}. Say which "
                f"to read, as in {KEY.sheet} = {quoted(names[0])}."
            )
        if len(members) > 1:
            self.notes.append(f"Table {quoted(chosen)} was read.")
        return tables[chosen]

    def _is_table(self, item: Any) -> bool:
        """A data frame, or a matrix whose columns have names."""
        if _kind(item) not in ("VEC", *_VECTORS):
            return False
        about = self._attributes(item)
        if _kind(item) == "VEC":
            return "data.frame" in self._words(about.get("class"))
        is_matrix = "dimnames" in about and len(about["dim"].value) == 2
        return is_matrix and _kind(about["dimnames"].value[1]) == "STR"

    def _data_frame(self, names: list[str], vectors: list[Any]) -> Contents:
        columns, found = {}, Contents(frame=pd.DataFrame(), assumed=self.notes)
        for name, vector in zip(names, vectors, strict=True):
            about = self._attributes(vector)
            is_matrix = "dim" in about and about["dim"].value[1:].prod() != 1
            if _kind(vector) not in _VECTORS or is_matrix:
                self.notes.append(f"Column {quoted(name)} is a list or a matrix, and was left out.")
                found.unusable[name] = (
                    f"Column {quoted(name)} is a list or a matrix in {quoted(self.name)}. Make "
                    "plain columns of it in R."
                )
                continue
            limits.check_size(self.name, rows=len(vector.value))
            columns[name] = self._series(name, vector, about)
            for label in filter(None, self._words(about.get("label"))[:1]):
                found.labels[name] = label
            if "labels" in about and _kind(about["labels"]) in _VECTORS:  # as haven writes them
                shown = self._words(self._attributes(about["labels"]).get("names"))
                codes = map(text_of, self._plain(about["labels"]))
                found.value_labels[name] = dict(zip(codes, map(str, shown), strict=False))
        if len({len(each) for each in columns.values()}) > 1:
            raise ValueError("its columns differ in length")
        return replace(found, frame=pd.DataFrame(columns))

    def _series(self, name: str, vector: Any, about: dict[str, Any]) -> "pd.Series[Any]":
        classes, series = self._words(about.get("class")), self._plain(vector)
        if "factor" in classes:
            levels = self._words(about["levels"])
            words = np.array([None, *levels], object)[series.fillna(0).to_numpy(int)]
            categories = [*dict.fromkeys(filter(None, levels))]
            return pd.Series(pd.Categorical(words, categories, "ordered" in classes))
        if "integer64" in classes:
            whole = vector.value.view(np.int64)
            return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo(np.int64).min)
        if "Date" in classes or "POSIXct" in classes:
            seconds = series.where(np.isfinite(series)) * (86_400 if "Date" in classes else 1)
            times = pd.Series(np.floor(seconds).to_numpy().astype("datetime64[s]"))
            zone = next(filter(None, self._words(about.get("tzone"))), None)
            if "POSIXct" in classes and zone:
                with suppress(KeyError, ValueError):
                    return times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
            if "POSIXct" in classes:
                self.notes.append(
                    f"The times in {quoted(name)} name no known zone, and are in UTC."
                )
            return times
        if "difftime" in classes:
            self.notes.append(f"Column {quoted(name)} is in {self._words(about['units'])[0]}.")
        if "na_values" in about:  # SPSS's own missing codes, as haven keeps them
            series = series.mask(series.isin(self._plain(about["na_values"])))
        if "na_range" in about:
            series = series.mask(series.between(*about["na_range"].value))
        return series

    def _plain(self, vector: Any) -> "pd.Series[Any]":
        if _kind(vector) == "STR":
            return pd.Series(self._words(vector), dtype=object)
        values, missing = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
        if _kind(vector) == "LGL":
            return pd.Series(values, dtype="boolean").mask(missing)
        if _kind(vector) == "INT" and not missing.any():
            return pd.Series(values, dtype=np.int64)
        # R's NA is a signalling NaN, at which numpy's arithmetic would warn.
        return pd.Series(np.where(missing | np.isnan(values), np.nan, values))

    def _words(self, vector: Any) -> list[str | None]:
        is_text = vector is not None and _kind(vector) == "STR"
        return [*map(self._word, vector.value)] if is_text else []

    def _word(self, string: Any) -> str | None:
        if string.value is None:
            return None
        marks = string.info.gp
        encoding = "utf-8" if marks & _UTF8 else "cp1252" if marks & _LATIN1 else self.encoding
        for attempt in (encoding, "utf-8"):  # R in the C locale calls every text ASCII
            with suppress(UnicodeError, LookupError):
                return str(string.value.decode(attempt))
        raise InputError(
            f"File {quoted(self.name)} has text that is not in {encoding}. Give its encoding, as "
            f'in {KEY.encoding} = "cp1252".'
        )

    def _attributes(self, item: Any) -> dict[str, Any]:
        return dict(self._pairs(item.attributes))

    def _pairs(self, pair: Any) -> Iterator[tuple[str, Any]]:
        while pair is not None and _kind(pair) == "LIST" and pair.tag is not None:
            symbol = pair.tag.referenced_object or pair.tag
            yield str(self._word(symbol.value)), pair.value[0]
            pair = pair.value[1]


def _kind(item: Any) -> str:
    return str(item.info.type.name)
