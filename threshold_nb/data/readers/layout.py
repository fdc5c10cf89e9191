"""How a table of text is laid out: its separator, its header, and any row names."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

from threshold_nb.data.readers import row_names
from threshold_nb.data.readers.header import SAMPLE_ROWS, Header, Rows, has_values, header_of
from threshold_nb.data.readers.source import Options
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import IN_DATA, KEY, worded

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
_SAMPLE_BYTES = 1 << 22
_COMMENTS = re.compile(r'(?:(?:"?#.*|[ \t,;|]*)\n)*')
_LAST_COMMENT = re.compile(r"#+( |$|[A-Za-z]{3,}( |$))")  # but #40 may begin a row that was cut


@dataclass(frozen=True)
class Layout:
    separator: str
    header: Header  # its `end` counts lines; a first column of row names has a blank cell
    notes: list[str]
    shifts: list[str]  # a doubt, if the rows may begin with row names that were not taken as such


def layout_of(text: bytes, options: Options, name: str) -> Layout:
    sample = text[:_SAMPLE_BYTES].decode(errors="ignore").replace("\r\n", "\n").replace("\r", "\n")
    if len(text) > _SAMPLE_BYTES:
        if "\n" not in sample:
            raise malformed(name, 1, csv.Error("the header is longer than 4 MB"))
        sample = sample[: sample.rindex("\n")]
    sample, separator, notes = sample.rstrip("\n\x1a"), options.separator, []
    if declared := re.match(r'"?sep=(.)"?\n', sample):  # Excel's own convention
        sample, separator = "\n" + sample[declared.end() :], separator or declared[1]
    above, rest = _set_apart(sample, options)
    if separator is None:
        names = [] if options.header else [line for line in above if line.count('"') % 2 == 0]
        separator = _separator("\n".join([*names[-1:], rest]), name)
        if separator != ",":
            notes.append(f"Columns are separated by a {SEPARATORS.get(separator, 'space')}.")
    try:
        rows = [(_first_rows(line, separator) or [[]])[0] for line in above]
        rows += _first_rows(rest, separator, SAMPLE_ROWS + max(options.header, default=0))
        header = header_of(rows, options, name)
        reader = csv.reader(io.StringIO(rest), delimiter=separator, skipinitialspace=True)
        list(islice(reader, max(header.end - len(above), 0)))
    except csv.Error as error:
        raise malformed(name, 1, error) from None
    body = [row for row in rows[header.end :] if any(map(str.strip, row))]
    header = replace(header, end=min(header.end, len(above)) + reader.line_num)
    layout = Layout(separator, header, notes + header.notes, [])
    return _with_row_names(layout, body, rest, options, name)


def without_last_comments(text: bytes, layout: Layout) -> bytes | None:
    """The text without the lines at its end that begin with # and are no rows; None if none do."""
    end = cut = len(text)
    while end > 0:
        start = text.rfind(b"\n", 0, end) + 1
        line = text[start:end].decode(errors="ignore").strip(" \r\x1a")
        if line:
            if not start or not _LAST_COMMENT.match(line) or _could_be_a_row(line, layout):
                break
            cut = start
        end = start - 1
    return text[:cut] if cut < len(text) else None


def _could_be_a_row(line: str, layout: Layout) -> bool:
    cells = layout.header.cells
    if layout.separator == " ":
        return '"' in line or len(line.split()) == len(cells)
    return line.count(layout.separator) + 1 >= sum(bool(cell.strip()) for cell in cells)


def malformed(name: str, line: int, error: csv.Error) -> InputError:
    return InputError(
        f"File {quoted(name)} cannot be read from line {line:,} on ({error}). Look there for a "
        "quotation mark that is not closed, or export the file again."
    )


def _set_apart(sample: str, options: Options) -> tuple[list[str], str]:
    """Comments, and lines above a header that was named, may have stray quotation marks."""
    if options.header:
        *above, rest = sample.split("\n", options.header[0] - 1)
        return above, rest
    comments = match[0] if (match := _COMMENTS.match(sample)) else ""
    if "#" not in comments or sample[len(comments) :].lstrip('"').startswith("#"):
        return [], sample
    return comments.split("\n")[:-1], sample[len(comments) :]


def _first_rows(text: str, separator: str, count: int = SAMPLE_ROWS) -> list[list[str]]:
    lines = (line.strip(" \n") if separator == " " else line for line in io.StringIO(text))
    return list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), count))


def _separator(text: str, name: str) -> str:
    """The one that splits the most rows evenly, under a header. Spaces are the last resort."""
    lines = [line for line in text.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS] if line.strip()]
    scores = {}
    for separator in (each for each in SEPARATORS if each in text):
        try:
            rows = [row for row in _first_rows(text, separator) if any(map(str.strip, row))]
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            width, count = widths.most_common(1)[0]
            header = next(row for row in rows if len(row) == width)
            scores[separator] = (count, not has_values(header), width)
    best = [separator for separator, score in scores.items() if score == max(scores.values())]
    if len(lines) > 1 and 4 * sum(" " in line.strip() for line in lines) > 3 * len(lines):
        count, has_names, _ = scores[best[0]] if best else (0, False, 0)
        only_in_values = best == [","] and not has_names and "," not in lines[0]
        if 4 * count <= len(lines) or only_in_values:
            return " "
    if len(best) > 1:
        raise InputError(
            f"File {quoted(name)} could be split at each "
            f"{listed([SEPARATORS[each] for each in best], joint='or')}. Say which, as in "
            f"{KEY.separator} = {quoted(best[-1].encode('unicode_escape').decode())}."
        )
    return best[0] if best else ","


def _with_row_names(layout: Layout, body: Rows, text: str, options: Options, name: str) -> Layout:
    """R's write.table gives its row names no name, so each row has one cell more than the header.

    If that cell is always empty, the rows may only end in a separator, and the values must tell.
    """
    cells = layout.header.cells
    if not body or any(len(row) != len(cells) + 1 for row in body) or not cells[0].strip():
        return layout
    if len({row[0].strip() for row in body} - {""}) < len(body):
        return layout
    shifted = row_names.are_evident(cells, body, text, layout.separator)
    if not any(row[-1].strip() for row in body):
        if options.header:
            return layout
        if not shifted:
            if row_names.are_possible(cells, body):
                layout.shifts.append(
                    worded(
                        f"The rows of {quoted(name)} have one cell more than its header, and the "
                        "last is empty. If they begin with R's row names, every column is one off: "
                        f"add a name for those. If not, set {KEY.header} = {layout.header.end} "
                        f"{IN_DATA}."
                    )
                )
            return layout
        layout.notes.append(
            f"Each row ends in an empty cell, which was taken as that of {quoted(cells[-1])}. If "
            f"it is not, set header = {layout.header.end}."
        )
    elif not shifted:
        # A comma or a space inside each row's value would look the same. But R mostly quotes.
        is_bare = not (options.transpose or re.search('^"', text, re.MULTILINE))
        if len(body) < 2 or (layout.separator in ", " and is_bare):
            return layout
    layout.notes.append('Each row begins with its own name, as R writes it. That is "column 1".')
    labels = ["", *layout.header.labels] if layout.header.labels else []
    return replace(layout, header=replace(layout.header, cells=["", *cells], labels=labels))
