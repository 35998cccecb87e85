"""What a zone's run fetches of other zones."""

from dayahead.store.observations import stored_series

WANTED = {"price": 10, "price@earlier": 10, "load_forecast@bordering": 10}


def test_exaa_is_begun_and_the_rest_is_kept_up_only_where_it_is_stored(daily, warehouse):
    daily("BE", load_forecast=3, price=3)
    assert "BE load_forecast from entsoe" in daily("NL", **WANTED)
    assert stored_series(warehouse.snapshot(), "DE-LU") == ["exaa_price"]
    assert stored_series(warehouse.snapshot(), "CH") == []


def test_without_a_token_it_says_once_what_exaa_would_bring(daily, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    assert ["EXAA" in daily("NL", **WANTED) for _ in range(2)] == [True, False]
    assert "EXAA" not in daily("JP-TOKYO", **WANTED)
