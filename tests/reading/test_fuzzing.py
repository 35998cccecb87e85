from collections import Counter

from tests.reading.fuzzing import outcome


def test_damaged_tables_give_values_or_a_refusal():
    outcomes = Counter(map(outcome, range(120)))
    assert min(outcomes["read"], outcomes["refused"]) > 20
