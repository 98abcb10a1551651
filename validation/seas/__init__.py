"""The statistics of loads and motions in irregular seas."""
