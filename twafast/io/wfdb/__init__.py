"""WFDB records, read without the wfdb package: it is slow to import and decodes through float64."""
