"""How every study's page opens."""

from collections.abc import Iterable, Sequence

from marketsim.analysis.report import Block, Headline, Headlines, Notice


def opening(
    figures: Sequence[Headline], warnings: Iterable[str], *, synthetic: str = "", checked: str = ""
) -> list[Block]:
    """The headline figures, what is synthetic, the warnings, and what the study's own check found."""
    cautions = [Notice("warning", text) for text in (synthetic, *warnings) if text]
    return [Headlines(list(figures)), *cautions, *([Notice("ok", checked)] if checked else [])]


def synthetic_note(names: Iterable[str], remark: str = "") -> str:
    """Empty where no series is synthetic."""
    listed = ", ".join(names)
    return f"Synthetic data: {listed}. {remark}".strip() if listed else ""
