"""Where a run says what it does between its iterations. The command line prints it."""

import logging
import time

PAUSE = 5  # seconds: a longer silence looks like a hang

log = logging.getLogger("hfcore")


class _Clock(logging.Filter):
    latest = 0.0  # when the last message was logged

    def filter(self, record: logging.LogRecord) -> bool:
        self.latest = time.monotonic()
        return True


log.addFilter(_clock := _Clock())


def keep_informed(message: str) -> None:
    """Log a step of a long task, unless something else was logged a moment ago."""
    if time.monotonic() > _clock.latest + PAUSE:
        log.info(message)
