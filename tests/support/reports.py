"""A day whose report is tested, and ways to work its page as a reader would."""

import csv
import io
from dataclasses import dataclass, replace
from datetime import date

from airlane.config.settings import Settings
from airlane.stages import call_stage
from airlane.store.layout import report_page
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from tests.support.browser import wait_until_drawn

SECTOR = """=<b>S&amp;"M'3</b><img src=x>"""
VOLUME = "</script><a href='//x'>%{y}&#"
CASE = """=1+1 "storm" <img src=x onerror=alert(1)>"""
CALLSIGNS = ("=1+", '<B>"A",', "@<IMG SRC=X>", "-O'&AMP;")


@dataclass(frozen=True)
class ReportedDay:
    settings: Settings
    date: date

    @property
    def page(self):
        return report_page(self.settings.home, self.settings.partition(self.date))

    def run(self, stage, **keys):
        store = TableStore(self.settings.home)
        with store.draft(replace(self.settings.partition(self.date), **keys)) as draft:
            call_stage(stage, self.settings, store, draft)
            draft.publish()

    def plan(self, case, *methods):
        for stage in ("plan", "summary"):
            for method in methods:
                self.run(stage, case=case, method=method)

    def table(self, name, method=None, case="base"):
        partition = replace(self.settings.partition(self.date), case=case, method=method)
        return TableStore(self.settings.home).read(all_tables()[name], partition)


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    wait_until_drawn(page)


def set_time(page, text):
    field = page.get_by_label("Time, UTC")
    field.fill(text)
    field.press("Enter")
    page.get_by_role("heading", name=f"The fullest places at {text}").wait_for()


def show_all(page, name):
    more = page.locator(f'[data-table="{name}"]').get_by_role("button", name="Show more")
    while more.count():
        more.click()


def saved_csv(page, name):
    """The rows of the file that a table's button saves."""
    with page.expect_download() as download:
        page.locator(f'[data-table="{name}"]').get_by_role("button", name="as CSV").click()
    text = download.value.path().read_bytes().decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def traces(page, chart):
    """By name, each trace of a chart as a dictionary from x to y."""
    data = page.locator(f'[data-chart="{chart}"]').evaluate("chart => chart.data")
    return {trace["name"]: dict(zip(trace["x"], trace["y"], strict=True)) for trace in data}


def figure(text):
    return float(text.replace(",", ""))
