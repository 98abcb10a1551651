"""Released names, whose home is `bem.response`."""

from bem.response.motions import Dynamics, NaturalPeriod, natural_periods, solved_waves, with_motions

__all__ = ["Dynamics", "NaturalPeriod", "natural_periods", "solved_waves", "with_motions"]
