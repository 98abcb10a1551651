"""Flat panels, and what is measured on them or done to them whatever their source."""
