"""One `waveloads run`: from a file and its flags, through the model and its analysis, to a folder of results."""
