"""Cases, comparison with theory, validity limits, report and command line.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import Any

from validation.study import VIEWS

_HOMES = {
    "Analysis": "validation.analysis.analysis",
    "Case": "validation.study.records",
    "Limit": "validation.seas.operability",
    "Scatter": "validation.seas.scatter",
    "SeaState": "validation.seas.state",
    "Study": "validation.study.records",
    "WaveMap": "validation.analysis.inputs",
    "analyse": "validation.analysis.analysis",
    "compare": "validation.sections.comparison",
    "figure": "validation.report",
    "fit_coefficients": "validation.small_body.fit",
    "governing": "validation.analysis.loading_conditions",
    "load_study": "validation.study.folder",
    "member_loads": "validation.small_body.member_loads",
    "run_case": "validation.cases",
    "run_file": "validation.job.running",
    "save_study": "validation.study.folder",
    "validity_limits": "validation.sections.comparison",
    "with_drag": "bem.response.motions",
    "write_report": "validation.report",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'validation' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__


VIEWS["figure"] = lambda item: __getattr__("figure")(item)
VIEWS["html"] = lambda item: importlib.import_module("validation.report.page").as_html(item)
