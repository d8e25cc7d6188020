"""Where a run says what it does between its iterations. The command line prints it."""

import logging

log = logging.getLogger("hfcore")
