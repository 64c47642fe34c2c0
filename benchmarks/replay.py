"""Plays a replay page in headless Chromium, and prints how long its frames take."""

from __future__ import annotations

import argparse
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from ses_ros.cli.output import print_result

_FRAMES = 600
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_FRAME_STAMPS = """async (frames) => {
    const stamps = [];
    while (stamps.length <= frames) stamps.push(await new Promise(requestAnimationFrame));
    return stamps;
}"""


def find_chromium() -> str | None:
    """The browser's program, if it is installed."""
    return shutil.which("chromium") or shutil.which("google-chrome")


@contextmanager
def chromium_page() -> Iterator[Page]:
    """An empty tab with no network."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)


def main() -> None:
    """Measures from a tenth into the run, when most robots are under way."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replay", description=__doc__)
    parser.add_argument("page", type=Path, help="a page from ses-ros report or simulate --report")
    parser.add_argument("--speed", default="5", help="one that the page offers (default: 5)")
    args = parser.parse_args()
    path = args.page
    if not (path.is_file() and find_chromium()):
        parser.error("this needs the page, and chromium on the PATH")
    with chromium_page() as page:
        began_s = time.perf_counter()
        page.goto(path.resolve().as_uri())
        page.evaluate(_FRAME_STAMPS, 1)
        opening_s = time.perf_counter() - began_s
        page.fill("#scrubber", str(int(float(page.get_attribute("#scrubber", "max") or 0)) // 10))
        page.select_option("#speed", args.speed)
        page.click("#play")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})
        frames_ms = np.diff(page.evaluate(_FRAME_STAMPS, _FRAMES))
        metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
    result = {
        "page_mb": path.stat().st_size / 1e6,
        "opening_s": opening_s,
        "frames_a_second": 1000 / frames_ms.mean(),
        "median_frame_ms": np.median(frames_ms),
        "99th_percentile_ms": np.percentile(frames_ms, 99),
        "processor_ms_a_frame": 1000 * metrics["TaskDuration"] / _FRAMES,
    }
    print_result(result, as_json=False)


if __name__ == "__main__":
    main()
