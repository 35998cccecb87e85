from dayahead.network.quota import Quota


def test_calls_are_counted_in_each_window_and_shared(tmp_path):
    now = [7210.0]
    one, other = (Quota(tmp_path, "a", {60: 10, 3600: 25}, lambda: now[0]) for _ in range(2))
    assert [one.spend(6), other.spend(6), other.spend(4)] == [0, 50, 0]
    now[0] += 50
    assert one.spend(10) == 0
    now[0] += 60
    assert [one.spend(6), one.spend(5)] == [3480, 0]
    now[0] += 3480
    assert one.spend(10) == 0
