"""Studies. Each module or package here is one, apart from `base` and names with a leading underscore.

The study `peak-shaving` is the module `peak_shaving`, described by the first line of its docstring.
It defines `Settings`, a frozen pydantic model with extra="forbid" and defaults that run with no input,
and `run(settings) -> StudyResult`.
"""

from marketsim.analysis.studies.base import StudyResult, list_studies, run_study

__all__ = ["StudyResult", "list_studies", "run_study"]
