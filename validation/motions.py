"""Released names, whose home is `bem.response`."""

from bem.response.motions import Dynamics, NaturalPeriod, natural_periods, with_motions
from bem.sweep.layout import solved_waves

__all__ = ["Dynamics", "NaturalPeriod", "natural_periods", "solved_waves", "with_motions"]
