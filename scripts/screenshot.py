"""Take the README's picture of the web page, from `rfcoord serve --demo` in Chromium."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "web.png"


@contextmanager
def served(*options: str) -> Iterator[str]:
    """Run `rfcoord serve` on a free port, and give its URL."""
    command = [sys.executable, "-m", "rfcoord", "serve", "--port", "0", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            if not (line := server.stdout.readline()):
                raise SystemExit("the server did not start")
            yield json.loads(line)["url"]
        finally:
            server.terminate()


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser on the PATH, or else the one that `playwright install chromium` fetches."""
    with sync_playwright() as playwright:
        # Chromium has no sandbox for root.
        yield playwright.chromium.launch(executable_path=find_chromium(), chromium_sandbox=os.geteuid() != 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=PICTURE, help="where to write it (default: the README's)")
    output = parser.parse_args().output
    with served("--demo") as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 900}, device_scale_factor=1.25)
        page.goto(url)
        page.get_by_role("link", name="for Playground").click()
        page.get_by_label("I invest").fill("0.1")
        page.get_by_label("for every").fill("0.4")
        page.get_by_label("up to").fill("0.3")
        expect(page.locator("#largest")).to_have_text("0.3 ETH")
        expect(page.locator("#balance")).to_contain_text("available")
        page.get_by_role("heading", level=1).click()
        editor = page.locator("#editor").bounding_box()
        assert editor is not None
        height = editor["y"] + editor["height"] + 14
        page.screenshot(path=output, full_page=True, clip={"x": 0, "y": 0, "width": 1200, "height": height})
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
