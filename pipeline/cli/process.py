"""Sets the process up for work on large arrays."""

import ctypes
import gc
import os
import sys

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # the options of glibc's mallopt(3)


def tune_process() -> None:
    """Call it before NumPy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads would spin on a core
    gc.set_threshold(700_000)  # a job makes many objects, and few cycles
    # Freed memory is kept for the next array, instead of being handed back and asked for again.
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, megabytes in ((_TRIM_THRESHOLD, 256), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32)):
            set_option(option, megabytes * 2**20)
