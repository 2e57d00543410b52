"""The system's monotonic clock as a C function, which the audio thread calls to measure its own load."""

import ctypes
import sys
import time

if sys.platform == "win32":
    _function = ctypes.windll.kernel32.QueryPerformanceCounter
    _frequency = ctypes.c_int64()
    ctypes.windll.kernel32.QueryPerformanceFrequency(ctypes.byref(_frequency))
    CLOCK_ID, TICKS_PER_SECOND = 0, _frequency.value
else:
    _function = ctypes.CDLL(None).clock_gettime
    # macOS rounds CLOCK_MONOTONIC to microseconds.
    CLOCK_ID, TICKS_PER_SECOND = getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC), 10**9

ADDRESS = ctypes.cast(_function, ctypes.c_void_p).value or 0
