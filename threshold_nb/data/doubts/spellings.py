"""Categories that differ only in letter case or spacing."""

from threshold_nb.data.columns.column import Column
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import with_counts
from threshold_nb.phrasing import folded, listed, quoted


def alike_categories(column: Column) -> list[Doubt]:
    """A doubt if some levels differ only in case or spacing, unless they are genotypes."""
    counts = column.counts()
    spellings: dict[str, list[str]] = {}
    for level in counts:
        spellings.setdefault(folded(level), []).append(level)
    alike = [levels for levels in spellings.values() if len(levels) > 1]
    if not alike or all(map(_are_genotypes, alike)):
        return []
    groups = {max(levels, key=counts.__getitem__): levels for levels in alike}
    recipe = {"column": column.name, "groups": groups}
    remedy = Remedy("Take them as one", {"derive": {column.name: recipe}})
    sign = (
        f"In column {quoted(column.name)}, "
        f"{listed([with_counts(column, levels) for levels in alike], 3, 'and also')} differ only "
        "in case or spacing, but count as different categories."
    )
    advice = f"If they are one, add {remedy.marked}."
    return [Doubt("alike-labels", column.name, sign, advice, [remedy])]


def _are_genotypes(levels: list[str]) -> bool:
    """In AA, Aa and aa, the case is the meaning."""
    letters = folded(levels[0]).replace("/", "")
    return len(letters) == 2 and letters[0] == letters[1]
