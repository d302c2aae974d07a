import random

import numpy as np

from lev.model import histogram
from tests import oracle


def test_valleys_and_objectives_follow_their_definitions():
    chance = random.Random(0)
    for _ in range(500):
        use = [chance.randint(0, 4) for _ in range(chance.randint(0, 12))]
        usage = np.array([use], np.int64)
        found = [(each.first, each.last, each.size) for each in histogram.valleys(usage)]
        assert found == oracle.valleys(use)
        for name, definition in oracle.MEASURES.items():
            value = histogram.by_resource(name, usage, np.full_like(usage, 2))
            assert value == [definition({"limit": 2}, use)]


def test_valleys_are_ordered_by_time_then_resource():
    usage = np.array([[1, 2, 0, 2, 2], [2, 0, 0, 0, 2], [1, 0, 1, 1, 1]])
    assert [(v.first, v.resource) for v in histogram.valleys(usage)] == [(1, 1), (1, 2), (2, 0)]


def test_sums_beyond_64_bits_are_exact():
    huge = 2**61
    usage = np.array([[huge, *[0] * 20, huge]])
    assert histogram.by_resource("idle", usage, usage) == [20 * huge]
    assert histogram.by_resource("squares", usage, usage) == [2 * huge**2]
    assert histogram.by_resource("changes", usage, usage) == [4 * huge]
    assert histogram.valleys(usage)[0].size == 20 * huge
