"""Takes the pictures of a day's report: `python -m docs.images.report REPORT.html`.

It needs Chromium on the PATH, and the `dev` and `bench` extras.
"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright


def save(page: Page, name: str, above: str) -> None:
    """The page down to the element `above`, in few colours to keep the file small."""
    page.wait_for_timeout(1000)
    box = page.locator(above).first.bounding_box()
    assert box is not None
    clip = page.screenshot(clip={"x": 0, "y": 0, "width": 1280, "height": box["y"]}, full_page=True)
    picture = Image.open(io.BytesIO(clip)).convert("RGB")
    small = picture.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(name), optimize=True)


def main(report: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(report.resolve().as_uri())
        save(page, "report.png", "h2:text-is('Hotspots')")
        page.get_by_role("link", name="Map").first.click()
        save(page, "report-map.png", ".note:has-text('Click a sector')")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
