"""A report as one HTML file, which loads nothing and runs no script."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from twin.reports.document import Cell, Report, Share, Table
from twin.reports.figures import number


def page_of(report: Report) -> bytes:
    templates = Environment(
        loader=PackageLoader("twin.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["shown"] = _shown
    headlined = {headline.name for headline in report.headlines}
    page = templates.get_template("report.html.j2").render(
        report=report,
        facts={name: fact for name, fact in report.facts.items() if name not in headlined},
        figure_columns=_figure_columns,
    )
    return page.encode(errors="replace")


def _shown(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:.1%}" if isinstance(cell, Share) else number(cell)


def _figure_columns(table: Table) -> set[str]:
    return {
        heading
        for row in table.rows
        for heading, cell in row.items()
        if isinstance(cell, int | float)
    }
