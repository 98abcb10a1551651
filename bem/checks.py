"""Released names, whose home is `bem.accuracy`."""

from bem.accuracy.checklist import run_checks
from bem.accuracy.self_check import SelfCheck

__all__ = ["SelfCheck", "run_checks"]
