from tests.pipeline.intake.ingestion.support import TODAY, ago, entsoe_days, stored


def test_irelands_hourly_prices_are_final(standin, daily, warehouse):
    assert daily("IE") == "IE price from entsoe: 240 new"
    assert set(stored(warehouse, column="minutes")) == {60}
    assert daily("IE") == ""
    assert entsoe_days(standin) == [(ago(3), TODAY)]
