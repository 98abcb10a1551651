"""One `waveloads run`: from a case file, through its bodies and waves, to a folder of results."""
