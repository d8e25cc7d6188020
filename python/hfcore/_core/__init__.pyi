from . import tucker as tucker
from . import xc as xc

MAX_THREADS: int

def max_threads() -> int: ...
def set_threads(count: int, /) -> None: ...
