"""Another solver's results beside ours, and the cause of a mismatch."""
