"""Take the README's picture of a pledge on a phone, from `rfcoord serve --demo` in Chromium."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, Response, expect, sync_playwright

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "web.png"
PHONE: dict[str, Any] = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
"""Playwright's options for a phone's browser."""

_SIDE_BY_SIDE = """
html { background: #e6f2ef; }
body { display: flex; align-items: center; justify-content: space-evenly; height: 100vh; margin: 0; }
img { width: 390px; border-radius: 24px; box-shadow: 0 0 0 1px #c5d3cf, 0 8px 24px #0b6b5d22; }
"""


@contextmanager
def serving(*options: str) -> Iterator[tuple[str, int]]:
    """Run `rfcoord serve` on a free port, and give its URL and its process's id."""
    command = [sys.executable, "-m", "rfcoord", "serve", "--port", "0", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            if not (line := server.stdout.readline()):
                raise SystemExit("the server did not start")
            yield json.loads(line)["url"], server.pid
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


def first_load(page: Page, url: str) -> dict[str, int]:
    """Open the page with nothing cached, and give the bytes that each reply took on the wire, headers included."""
    replies: list[Response] = []
    page.on("response", lambda reply: replies.append(reply))
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    page.goto(url, wait_until="networkidle")
    sizes = {reply.url: reply.request.sizes() for reply in replies}
    return {url: size["responseHeadersSize"] + size["responseBodySize"] for url, size in sizes.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=PICTURE, help="where to write it (default: the README's)")
    output = parser.parse_args().output
    with serving("--demo") as (url, _), chromium() as browser:
        phone = browser.new_context(**PHONE, device_scale_factor=2, timezone_id="UTC").new_page()
        phone.goto(url)
        expect(phone.locator("#balance")).to_contain_text("You have")
        shots = [phone.screenshot()]
        phone.locator("[name=amount]").fill("200")
        phone.locator("#editor-title").tap()
        expect(phone.locator("#preview")).to_contain_text("200 DUSD")
        phone.locator("#review").tap()
        expect(phone.locator("#sentence")).to_be_visible()
        shots.append(phone.screenshot())
        phone.locator("#sign").tap()
        expect(phone.locator("#yours")).to_contain_text("Counted", timeout=60_000)
        phone.get_by_role("button", name="Dismiss").tap()
        phone.locator("#summary").evaluate("part => window.scrollBy(0, part.getBoundingClientRect().top - 16)")
        shots.append(phone.screenshot())

        pictures = "".join(f'<img src="data:image/png;base64,{b64encode(shot).decode()}">' for shot in shots)
        sheet = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=1.25)
        sheet.set_content(f"<style>{_SIDE_BY_SIDE}</style>{pictures}")
        sheet.screenshot(path=output)
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
