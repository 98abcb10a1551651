"""What a report shows, as plain data, and its folder on disk."""
