"""Text that is safe to write into a file that a spreadsheet will open."""

import re
from typing import Any


def not_a_formula(cell: Any) -> Any:
    """A leading apostrophe makes a spreadsheet keep the cell as text."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"[\t\r]|\s*[=+\-@]", cell) else cell
