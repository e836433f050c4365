"""Turns a block of samples into aligned, screened and levelled beats."""
