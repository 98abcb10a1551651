"""The sections of a report: numbers in, charts, tables and sentences out."""
