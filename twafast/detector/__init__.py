"""The detector behind the verdict: a test of every window, then a close look at those that pass."""
