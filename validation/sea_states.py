"""Released names, whose home is `validation.seas`."""

from validation.seas.state import frequency_span
from validation.seas.statistics import FEWEST_FREQUENCIES, sea_statistics

__all__ = ["FEWEST_FREQUENCIES", "frequency_span", "sea_statistics"]
