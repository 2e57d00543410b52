"""The entry points into the kernels. Importing this module compiles them, or loads them from the cache."""

from typing import Any

import numba
import numpy as np
from numba import types

from heq_rt.engine.cache import kernel_cache
from heq_rt.engine.kernels.block import process_block
from heq_rt.engine.kernels.machine import (
    OPTIONS,
    address_of,
    call_as_portaudio,
    floats_at,
    load_acquire,
    state_at,
    store_release,
)

_DROPOUT_FLAGS = 0xF  # PortAudio's input and output underflow and overflow
_POINTER, _WORD = types.voidptr, types.int64
_CALLBACK = types.intc(_POINTER, _POINTER, types.ulong, _POINTER, types.ulong, _POINTER)
_RUN = types.none(_WORD, _WORD, types.Array(types.float32, 1, "C", readonly=True), types.float32[:, ::1])

with kernel_cache("engine") as cached:

    @numba.cfunc(_CALLBACK, cache=cached, **OPTIONS)
    def callback(source: Any, sink: Any, frames: int, _times: Any, flags: int, user_data: Any) -> int:
        """PortAudio's stream callback."""
        state = state_at(address_of(user_data), 0)
        if flags & _DROPOUT_FLAGS:
            state.dropouts += 1
        process_block(
            state, floats_at(address_of(source), 0), floats_at(address_of(sink), 0), np.int64(frames)
        )
        return 0

    @numba.njit(_RUN, cache=cached, nogil=True, **OPTIONS)
    def run(function: int, state: int, source: Any, sink: Any) -> None:
        """Call `callback` through its address, as PortAudio does."""
        call_as_portaudio(
            function, (np.int64(source.ctypes.data), np.int64(sink.ctypes.data), len(sink), state)
        )

    @numba.njit(types.none(_WORD, _WORD), cache=cached, **OPTIONS)
    def publish(address: int, value: int) -> None:
        store_release(address, value)

    @numba.njit(_WORD(_WORD), cache=cached, **OPTIONS)
    def observe(address: int) -> int:
        return load_acquire(address)
