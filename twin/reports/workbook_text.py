"""Users' text in a workbook, where XlsxWriter would take it for something else."""

from typing import Any

_LONGEST_CELL = 32_767


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # As one string, this would go into the file as XML.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def chart_label(text: str) -> str:
    """One such as Sheet!A1 would become a reference."""
    return text.replace("!", "!\N{ZERO WIDTH SPACE}")
