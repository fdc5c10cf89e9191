"""What `id_length` cuts off a sample's barcode, which may tell a tumour from normal tissue."""

import re
from collections import Counter

from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.filters import is_like
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import DATA_KEY, KEY, setting

_MOST_KINDS = 8


def endings_in_words(samples: Column, length: int) -> str:
    """The endings with their counts. Empty if they are so many that they could name subjects."""
    kinds = Counter(_endings(samples, length).values())
    if not any(kinds):
        return ""
    return listed(
        [
            f"{quoted(kind) if kind else 'nothing'} ({counted(count, 'sample')})"
            for kind, count in kinds.most_common()
        ]
    )


def check_one_sample_each(samples: Column, length: int, name: str) -> None:
    """Refuse a joined file in which the cut leaves several samples for one subject."""
    levels = samples.levels()[1]
    several = [
        who for who, count in Counter(sample[:length] for sample in levels).items() if count > 1
    ]
    if not several:
        return
    barcodes = listed([quoted(sample) for sample in levels if sample[:length] == several[0]])
    problem = (
        f"File {quoted(name)} has several samples for subject {quoted(several[0])}: {barcodes}"
    )
    remedy = (
        f"First join a table of samples, choosing one for each subject with its {DATA_KEY.where}, "
        f"and then set this file's {DATA_KEY.id} to that table's column of samples, with no "
        f"{KEY.id_length}."
    )
    endings = _endings(samples, length)
    if endings:
        problem += f"; in all, they end in {endings_in_words(samples, length)}"
        usual = Counter(endings.values()).most_common(1)[0][0]
        pattern = "?" * length + usual + "*"
        if all(sample.endswith(usual) for sample in levels if endings[sample] == usual):
            pattern = f"*{usual}"
        left = [sample[:length] for sample in levels if is_like(sample, pattern)]
        if len(set(left)) == len(left):
            where = setting("where", {samples.name: {"like": pattern}})
            remedy = (
                f"Choose one kind in its table: {where} keeps those that end in {quoted(usual)}."
            )
    raise InputError(f"{problem}. {remedy}")


def _endings(samples: Column, length: int) -> dict[str, str]:
    """Each sample's ending, or else its first part, as -01A is. Empty unless those are few."""
    levels = samples.levels()[1]
    for pattern in (r".*", r"[\W_]*[^\W_]*"):
        endings = {sample: re.findall(pattern, sample[length:])[0] for sample in levels}
        if len(set(endings.values())) <= min(_MOST_KINDS, len(levels) / 2):
            return endings
    return {}
