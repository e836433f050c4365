"""Delimited text, as devices, spreadsheets and people write it."""
