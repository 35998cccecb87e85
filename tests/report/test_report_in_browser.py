from contextlib import contextmanager
from datetime import timedelta

from dayahead.markets.zones import new_zone
from dayahead.report import write_report
from tests.stored_forecasts import DAY, Banded, forecast_file, issue, store_prices


@contextmanager
def opened(browser, path, width=1280, at=None):
    """Fails if the page logs anything, asks for any other file, or is wider than the screen."""
    with browser.new_context(viewport={"width": width, "height": 900}, offline=True) as context:
        page, complaints, requests = context.new_page(), [], []
        page.set_default_timeout(180_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        if at:
            page.clock.set_fixed_time(at)
        page.goto(path.as_uri())
        yield page
        assert page.locator(".chart:not(:has(.main-svg))").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert complaints == []
        assert requests == [path.as_uri()]


def test_every_chart_draws_and_responds(browser, filled, tmp_path):
    path = write_report(filled, "DE-LU", tmp_path / "page.html")
    # A minute before, and a minute after, the delivery day begins on the market's clock.
    with opened(browser, path, at="2024-10-26T21:59:00Z") as page:
        cards = page.locator("section").evaluate_all("all => all.map(card => card.id)")
        assert " ".join(cards) == (
            "forecast days-ahead recent spikes leaderboard significance worth by-hour "
            "by-horizon calibration odds variables volatility data"
        )
        assert page.locator("#stale").is_hidden()
        page.locator("#forecast .nsewdrag").hover(force=True)
        page.locator("#forecast .hoverlayer").get_by_text("90% band").wait_for()
        page.select_option("#recent select", "naive")
        page.locator("#recent .legendtext").get_by_text("naive").wait_for()
    with opened(browser, path, width=360, at="2024-10-26T22:01:00Z") as page:
        assert page.locator("#stale").is_visible()


def test_names_stay_text_and_a_zone_without_forecasts_shows_its_prices(
    browser, warehouse, cli, tmp_path
):
    code = "../</script><img src=x>'; DROP VIEW prices; --"
    model = '<a href="x">a</a></script>%{y}$x$&amp;\'"; {{7*7}}'
    zone, first = new_zone(code, "Europe/Brussels"), DAY - timedelta(days=12)
    store_prices(warehouse, DAY - timedelta(days=45), DAY - timedelta(days=1), zone)
    path = write_report(warehouse, code)
    assert path.parent == warehouse.root / "reports"
    with opened(browser, path, width=360) as page:
        assert "has no price forecasts yet" in page.inner_text(".alert")
        assert page.locator("#recent .legendtext").all_text_contents() == ["auction price"]

    issue(warehouse, Banded(), first, DAY, zone=zone)
    vendor = forecast_file(tmp_path / "f.csv", first, DAY, zone=zone, f=50.0)
    assert cli("import-forecasts", vendor, "--zone", code, "--model", model).status == 0
    assert f"imported:{model}" in cli("evaluate", code).out
    with opened(browser, write_report(warehouse, code)) as page:
        assert page.inner_text("h1").strip() == code
        assert f"imported:{model}" in page.inner_text("#leaderboard")
        for card in "forecast", "by-hour", "by-horizon":
            assert f"imported:{model}" in page.locator(f"#{card} .legendtext").all_text_contents()
        assert "x_<b>own</b>[d]" in page.locator("#variables .ytick").all_text_contents()
        assert page.locator("main a, img, main b").count() == 0
