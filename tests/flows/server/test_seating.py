from flows.running.turns import Stage
from flows.server.seating import Seat, Seating

FIRST, REST = Stage.DEFAULT_MODEL, Stage.OTHER_MODELS


def seated(*stages):
    return Seating(2, [Seat(stage) for stage in stages])


def admitted(seating, now):
    queue = [seat for seat in seating.seats if seat.taken_at is None]
    return [seating.seats.index(seat) for seat in queue if seating.admit(seat, now)]


def test_one_more_computes_than_there_are_cores_and_the_most_urgent_first():
    seating = seated(REST, *[FIRST] * 4)
    assert admitted(seating, 0) == [1, 2, 3]
    assert admitted(seating, 0.5) == []
    del seating.seats[1]
    assert admitted(seating, 0.6) == [3]


def test_no_other_model_runs_while_a_default_one_is_due():
    seating = seated(FIRST, FIRST)
    admitted(seating, 0)
    quick, slow = seating.seats
    assert not seating.advance(quick, REST, 1)
    seating.seats = [slow, Seat(REST)]
    assert admitted(seating, 2) == []
    assert seating.advance(slow, REST, 3)
    assert admitted(seating, 3) == [1]


def test_runs_that_wait_for_a_source_leave_their_cores_but_not_without_limit():
    seating = seated(*[FIRST] * 9)
    assert [admitted(seating, now) for now in (0, 2, 4)] == [[0, 1, 2], [3, 4, 5], []]
    assert admitted(seating, 11) == [6, 7, 8]


def test_a_run_that_hangs_holds_nobody_back_whether_it_sleeps_or_spins():
    for spins, given_up in (False, 11), (True, 91):
        seating = seated(FIRST, REST)
        assert admitted(seating, 0) == [0]
        for now, expected in (given_up - 2, []), (given_up, [1]):
            seating.seats[0].computed_at = now if spins else 0
            assert admitted(seating, now) == expected


def test_without_memory_to_spare_only_one_runs_at_a_time():
    seating = seated(FIRST, FIRST)
    assert [seating.admit(seat, 0, free_bytes=1e8) for seat in seating.seats] == [True, False]
