"""The types of the numpy arrays that all folders share."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int32]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def sorted_by(groups: Ints, ranks: Ints) -> Ints:
    """The indices, sorted by group and then by rank. Ties keep their order."""
    index_bits = len(groups).bit_length()
    rank_bits = int(ranks.max(initial=0)).bit_length()
    group_bits = int(groups.max(initial=0)).bit_length()
    if group_bits + rank_bits + index_bits > 63 or ranks.min(initial=0) < 0:
        return np.lexsort((ranks, groups)).astype(np.int32)
    # Sorting plain numbers is about ten times as fast.
    keys = (groups.astype(np.int64) << rank_bits | ranks) << index_bits | np.arange(len(groups))
    keys.sort()
    return (keys & (1 << index_bits) - 1).astype(np.int32)


def ranks_in(order: Ints) -> Ints:
    """The inverse of a permutation: for each index, its position in `order`."""
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order), dtype=np.int32)
    return ranks


def ranges(begins: Ints, counts: Ints) -> Ints:
    """The numbers of several ranges, end to end."""
    ends = np.cumsum(counts, dtype=np.int32)
    found: Ints = np.repeat(begins - ends + counts, counts)
    found += np.arange(len(found), dtype=np.int32)
    return found
