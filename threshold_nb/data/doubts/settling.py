"""Which doubts the plan accepts, and the one refusal that tells of all that are still open."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from threshold_nb.data.doubt_codes import is_accepted
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted, toml_value
from threshold_nb.wording import together

_MOST_OF_A_KIND = 5  # that are told one by one; a screen may raise thousands


class OpenDoubts(InputError):
    """Data that are not analysed until the plan mends or accepts each of `doubts`."""

    def __init__(self, message: str, doubts: Sequence[Doubt] = ()) -> None:
        super().__init__(message)
        self.doubts = doubts


def sorted_out(doubts: Iterable[Doubt], accept: Sequence[str]) -> tuple[list[Doubt], list[Doubt]]:
    """The doubts that are open, and those that these codes accept."""
    still_open: list[Doubt] = []
    accepted: list[Doubt] = []
    for doubt in {doubt.message: doubt for doubt in doubts}.values():
        if is_accepted(doubt.kind, doubt.column, accept):
            accepted.append(doubt)
        else:
            still_open.append(doubt)
    return still_open, accepted


def refuse_open(doubts: Iterable[Doubt]) -> None:
    """Raise `OpenDoubts`, unless all of these are only warnings."""
    refusing = condensed(doubt for doubt in doubts if doubt.refuses)
    if not refusing:
        return
    if len(refusing) == 1:
        parts = [refusing[0].message.marked]
    else:
        parts = [f"There are {len(refusing)} doubts about the data to settle."]
        parts += [f"({number}) {doubt.message.marked}" for number, doubt in enumerate(refusing, 1)]
    codes = list(dict.fromkeys(doubt.code for doubt in refusing if doubt.acceptance))
    if codes and len(refusing) == 1:
        parts.append(f"If the data are right as they are, add accept = {toml_value(codes)}.")
    elif codes:
        parts.append(
            "Where the data are right as they are, list the doubt's code: "
            f"accept = {toml_value(codes)}."
        )
    raise OpenDoubts(" ".join(parts), refusing)


def condensed(doubts: Iterable[Doubt]) -> list[Doubt]:
    """These doubts, with one about every column in place of a kind that very many columns raise."""
    by_kind: dict[str, list[Doubt]] = {}
    for doubt in doubts:
        by_kind.setdefault(doubt.kind, []).append(doubt)
    fewer = []
    for first, *others in by_kind.values():
        if len(others) < _MOST_OF_A_KIND:
            fewer += [first, *others]
            continue
        columns = listed([quoted(doubt.column) for doubt in others])
        sign = together(first.sign, f"The same doubt arises for {columns}.")
        fewer.append(replace(first, column="*", sign=sign))
    return fewer


def accepted_in_words(accepted: Iterable[Doubt]) -> str:
    """The paragraph in which a result tells of each accepted doubt, with its code."""
    signs = (f"{doubt.sign.removesuffix('.')} ({doubt.code})." for doubt in condensed(accepted))
    return " ".join(["The plan accepts the data as they are, in spite of the following.", *signs])
