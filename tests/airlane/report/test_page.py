import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from airlane.report.blocks import Chart, Section
from airlane.report.page import render_page
from tests.support.browser import browser_page, open_offline


def test_a_page_alone_draws_its_chart_at_under_half_of_plotlys_size(tmp_path):
    chart = Chart({"": go.Figure(go.Bar(y=[3, 1, 2])).to_json()})
    (path := tmp_path / "page.html").write_bytes(render_page("A", [Section("a", "A", [chart])]))
    assert path.stat().st_size < len(get_plotlyjs()) / 2
    with browser_page() as page:
        troubles = open_offline(page, path)
        page.locator(".chart .point").first.wait_for()
        assert (page.locator(".chart .point").count(), troubles) == (3, [])
