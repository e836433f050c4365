"""The errors that twafast raises on purpose."""


class InputError(ValueError):
    """The input cannot be analysed. The message is one line: the file, the cause and the remedy."""


class Cancelled(Exception):
    """The progress callback asked for the analysis to stop."""
