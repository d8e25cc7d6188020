"""The exceptions and warnings that users see."""


class InputError(ValueError):
    """The input is wrong, or past a stated limit. The message names the cause."""
