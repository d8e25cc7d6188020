"""The exception for bad input."""


class InputError(ValueError):
    """The input is wrong, or past a stated limit. The message names the cause."""
