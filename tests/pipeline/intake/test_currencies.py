import pytest

from tests.reading.plain.tables import long_table, market

VALUES = "SELECT value, unit FROM observations ORDER BY start_utc"


def table(shell, first, unit, scale=1):
    prices = (market(first, 1) * scale).round(8)
    return shell.file(f"{first}.csv", long_table(prices, f"time,Price ({unit})"))


def expected(unit, days=1):
    return [(price, unit) for price in market("2024-01-01", 1)] * days


@pytest.mark.parametrize(
    ("zone", "unit", "other", "scale"),
    [
        ("DE-LU", "EUR/MWh", "ct/kWh", 0.1),
        ("DE-LU", "EUR/MWh", "EUR/kWh", 0.001),
        ("DE-LU", "ct/kWh", "EUR/MWh", 10),
        ("SE3", "SEK/MWh", "öre/kWh", 0.1),
        ("DK1", "DKK/MWh", "øre/kWh", 0.1),
    ],
)
def test_another_scale_of_the_currency_is_converted(shell, zone, unit, other, scale):
    shell.run("import", table(shell, "2024-01-01", unit), "--zone", zone)
    said = shell.run("import", table(shell, "2024-01-02", other, scale), "--zone", zone)
    assert f"converted from {other} to {unit}" in said
    assert shell.rows(VALUES) == expected(unit, 2)


def test_a_former_currency_gives_way(shell):
    old = table(shell, "2019-11-19", "PLN/MWh", 4)
    shell.run("import", old, "--zone", "PL")
    said = shell.run("import", table(shell, "2019-11-20", "EUR/MWh"), "--zone", "PL")
    assert "24 quarantined as other_currency" in said
    assert "in PLN/MWh" in shell.refused("import", old, "--zone", "PL")
    shell.run("reparse")
    assert shell.rows(VALUES) == expected("EUR/MWh")


def test_a_currency_that_the_user_chose_stays_until_the_user_retires_it(shell):
    shell.run("import", table(shell, "2024-01-01", "PLN/MWh"), "--zone", "PL")
    euros = ("import", table(shell, "2024-01-02", "EUR/MWh"), "--zone", "PL")
    assert 'former_units = { "PLN/MWh" = LAST-DAY } under [PL]' in shell.refused(*euros)
    shell.file("warehouse/zones.toml", '[PL]\nformer_units = { "PLN/MWh" = 2024-01-01 }')
    shell.run(*euros)
    assert shell.rows(VALUES) == expected("EUR/MWh")


def test_one_file_may_hold_the_change(shell):
    lines = long_table(market("2024-01-01", 3), "").splitlines()
    rows = [f"{line},{'CZK' if at < 48 else 'EUR'}\n" for at, line in enumerate(lines)]
    path = shell.file("a.csv", "time,price,currency\n" + "".join(rows))
    assert "48 quarantined as other_currency" in shell.run("import", path, "--zone", "CZ")
    assert shell.rows(VALUES) == [(price, "EUR/MWh") for price in market("2024-01-01", 3)[48:]]
