"""Results that print as their reports."""

import html
from collections.abc import Callable
from typing import Any, ClassVar


class Printable:
    """`print` and notebooks show the report. Reports rest on results, so the package wires them in."""

    _report: ClassVar[Callable[[Any], str]]

    def __str__(self) -> str:
        return self._report()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"
