"""Many random orders at once. They are those of numpy's `permuted`, found several times sooner.

That draws each swap through a function pointer, and rejects on a branch that cannot be predicted.
"""

import numpy as np
from numpy.typing import NDArray

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.kernels import kernel


def shuffled_within(groups: list[Ints], random: np.random.Generator, count: int) -> Ints:
    """`count` orders of the subjects, a row each, in which everyone stays within their group.

    The stream must be fresh, and is of no further use.
    """
    subjects = sum(map(len, groups))
    orders = np.tile(np.arange(subjects), (count, 1))
    words = np.empty(0, np.uint32)
    used = 0
    for members in groups:
        while True:
            # A swap takes under 1.5 words on average, so one round is nearly always enough.
            more = random.bit_generator.random_raw(3 * count * len(members) // 4 + 100)
            words = np.concatenate([words[used:], np.asarray(more, "<u8").view("<u4")])
            used = _shuffle(orders, members, words)
            if used >= 0:
                break
            used = 0
            orders[:, members] = members
    return orders


@kernel
def _shuffle(orders: Ints, members: Ints, words: NDArray[np.uint32]) -> int:
    """Fisher and Yates's shuffle of these places in each row.

    Gives how many of the random words it used, or −1 if they ran out.
    """
    used = 0
    for order in orders:
        last = len(members) - 1
        mask = 1
        while mask < last:
            mask = 2 * mask + 1
        while last > 0:
            if used == len(words):
                return -1
            drawn = words[used] & mask
            used += 1
            # A number past the last place is rejected, by a swap of that place with itself.
            here = members[np.uint64(last)]
            there = members[np.uint64(min(drawn, last))]
            order[np.uint64(here)], order[np.uint64(there)] = (
                order[np.uint64(there)],
                order[np.uint64(here)],
            )
            last -= drawn <= last
            if last <= mask >> 1:
                mask >>= 1
    return used
