import numpy as np
import pytest

from ses_ros.arrays import ranks_in, sorted_by


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 5), (-3, 3), (2**31 - 4, 2**31 - 1)])
@pytest.mark.parametrize("size", [0, 1, 200])
def test_the_quick_sort_is_a_stable_one_by_two_keys(low, high, size):
    groups, ranks = np.random.default_rng(size).integers(low, high, (2, size), np.int32)
    order = sorted_by(np.abs(groups), ranks)
    assert order.tolist() == np.lexsort((ranks, np.abs(groups))).tolist()
    assert ranks_in(order).tolist() == np.argsort(order).tolist()
