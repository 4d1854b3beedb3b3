"""Reports: one self-contained HTML page, made of sections, blocks and charts."""

from marketsim.analysis.report import charts
from marketsim.analysis.report.colours import colour_for, colours_for
from marketsim.analysis.report.page import (
    Block,
    Chart,
    Headline,
    Headlines,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    write_page,
)

__all__ = [
    "Block",
    "Chart",
    "Headline",
    "Headlines",
    "Notice",
    "Page",
    "Paragraph",
    "Section",
    "Table",
    "charts",
    "colour_for",
    "colours_for",
    "write_page",
]
