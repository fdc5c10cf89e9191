"""Whether two trials share subjects, from a sketch of the first that identifies nobody.

A subject's key is a hash of some of their values. About 256 of the keys each set one bit among
4,096, so any key at all matches one time in sixteen. One match therefore says little of a person,
while many matches show that the trials overlap.
"""

import base64
import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.resampling import stream

Keys = NDArray[np.uint64]
_BITS = 4096
_SAMPLED = 256
_SHUFFLES = 40
_FALSE_ALARM = 1e-4
_BLIND = 0.3  # if so many match by chance, a sketch tells nothing


def keys_of_texts(texts: Sequence[str]) -> Keys:
    """A 64-bit hash of each text, which is the same on any machine."""
    digests = (hashlib.sha256(text.encode(errors="replace")).digest()[:8] for text in texts)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def keys_of_numbers(*columns: Floats) -> Keys:
    """A hash of each subject's values, to five significant digits, since a copy may be rounded."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        distinct, place = np.unique(column + 0.0, return_inverse=True)
        keys = _joined(keys, keys_of_texts([f"{value:.5g}" for value in distinct])[place])
    return keys


def checksum(by: Floats, kinds: Ints) -> str:
    """A hash of the subjects' kinds in the order of `by`, whose unit therefore has no say."""
    return hashlib.sha256(kinds[np.lexsort([kinds, by])].astype("<i8").data).hexdigest()[:16]


def sketch(part: Keys, rest: Keys) -> str:
    """The 4,096 bits, in base 64, for subjects whose keys come in these two parts."""
    bits = np.zeros(_BITS, bool)
    bits[_places(_joined(part, rest), len(part))] = True
    return base64.b64encode(np.packbits(bits).data).decode()


def shared_subjects(first: str, size: int, part: Keys, rest: Keys) -> int | None:
    """About how many of these subjects are among the `size` of a sketch; 0 if it may be chance.

    Coarse values match by coincidence. Shuffling one part of the keys against the rest shows how
    often, but for what is due to their association: so twice that rate is allowed. Gives None if
    the values are too coarse to tell.
    """
    bits = np.unpackbits(np.frombuffer(base64.b64decode(first), np.uint8)).astype(bool)
    hits = bits[_places(_joined(part, rest), size)]
    random = stream(0, "overlap")
    order = np.lexsort([rest, part])  # so that the order of the rows has no say
    shuffled = [
        bits[_places(_joined(random.permutation(part[order]), rest[order]), size)]
        for _ in range(_SHUFFLES)
    ]
    filled = bits.mean()
    tried = np.concatenate(shuffled)
    if not (len(hits) and len(tried)):
        return None
    chance = max(tried.mean(), filled)
    allowed = filled + 2 * (chance - filled)
    if allowed > _BLIND:
        return None
    if not hits.any() or bdtrc(hits.sum() - 1, len(hits), allowed) > _FALSE_ALARM:
        return 0
    share = (hits.mean() - chance) / (1 - chance)
    return min(round(share * len(part)), size)


def _places(keys: Keys, size: int) -> NDArray[np.int64]:
    """The bits of the distinct keys that are sampled. Their upper halves say which are."""
    distinct = np.unique(keys)
    sampled = distinct[(distinct >> np.uint64(32)) * (size / 2**32) < _SAMPLED]
    return (sampled % np.uint64(_BITS)).astype(np.int64)


def _joined(first: Keys, second: Keys) -> Keys:
    """The finishing steps of SplitMix64, which spread each bit over all the others."""
    keys = first * np.uint64(0x9E3779B97F4A7C15) + second
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(keys ^ (keys >> np.uint64(31)))
