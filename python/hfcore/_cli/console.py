"""Messages and exit statuses."""

import sys

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


def printable(text: object) -> str:
    """One line, whatever characters a file or its name holds."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def say(kind: str, text: object) -> None:
    print(f"hfcore: {kind}: {printable(text)}", file=sys.stderr)
