"""Takes the README's picture from the demo's report, with the Chromium on the PATH.

python -m benchmarks.support.report_picture warehouse/reports/DEMO.html
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.support.harness import ROOT

WIDTH = 1200
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def main(report: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, offline=True)
        page.set_default_timeout(300_000)
        page.goto(Path(report).resolve().as_uri())
        bottom = page.locator("#leaderboard").evaluate(
            "card => card.getBoundingClientRect().bottom"
        )
        page.screenshot(
            path=ROOT / "docs" / "report.png",
            full_page=True,
            clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 12},
        )


if __name__ == "__main__":
    main(sys.argv[1])
