"""Headless Chromium, from the machine's PATH."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def browser_page(width=1280, height=800):
    """A page that can reach files and this machine, and nothing else."""
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[offline])
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(120_000)
        yield page
        browser.close()


def open_offline(page, path):
    """Open a file, and give the list that gathers its errors and its requests for anything else."""
    troubles = []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda each: each.is_navigation_request() or troubles.append(each.url))
    page.goto(path.as_uri())
    wait_until_drawn(page)
    return troubles


def wait_until_drawn(page):
    """Until a report shows the view that its address names, with every chart."""
    page.wait_for_function("""() =>
        (!document.getElementById("view") || document.body.dataset.shown === location.hash) &&
        [...document.querySelectorAll(".chart")].every(chart => !chart.offsetParent || chart.data)
    """)


def follow(page, name, within="body"):
    """Click the first link of this name."""
    page.locator(within).get_by_role("link", name=name, exact=True).first.click()
    wait_until_drawn(page)


def shown_table(page, name):
    """The rows of a report's table, as dictionaries of the text on the page."""
    script = (
        "table => [...table.rows].map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    )
    titles, *rows = (
        page.get_by_role("table").and_(page.locator(f'[data-name="{name}"]')).evaluate(script)
    )
    return [dict(zip(titles, row, strict=True)) for row in rows]
