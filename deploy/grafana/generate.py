"""Writes the dashboards: `python -m deploy.grafana.generate`."""

import json
from itertools import count
from pathlib import Path

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as models

from deploy.grafana import boards
from deploy.grafana.queries import PROMETHEUS

FOLDER = Path(__file__).parent / "dashboards"


def dashboards() -> dict[str, str]:
    """Each file's name and text."""
    made = {"line": boards.line(), "maintenance": boards.maintenance(), "service": boards.service()}
    return {
        f"{name}.json": json.dumps(_build(name, board), cls=JSONEncoder, indent=1) + "\n"
        for name, board in made.items()
    }


def _build(name: str, board: boards.Board) -> models.Dashboard:
    line = dashboard.QueryVariable("line").label("Line").datasource(PROMETHEUS)
    line.query("label_values(twin_line_info, line)").sort(models.VariableSort.ALPHABETICAL_ASC)
    line.refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
    if board.shows_several_lines:
        everything = models.VariableOption(True, "All", "$__all")
        line.multi(True).include_all(True).all_value(".+").current(everything)
    others = dashboard.DashboardLink("Twin").type(models.DashboardLinkType.DASHBOARDS)
    page = (
        dashboard.Dashboard(board.title)
        .uid(f"twin-{name}")
        .tags(["twin"])
        .time("now-8h", "now")
        .refresh("30s")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["twin"]).keep_time(True))
        .with_variable(line)
    )
    ids = count(1)
    for title, panels in board.rows.items():
        page.with_row(dashboard.Row(title).id(next(ids)))
        for panel in panels:
            page.with_panel(panel.id(next(ids)))
    return page.build()


if __name__ == "__main__":
    for file, text in dashboards().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
