"""The place for processing, between the canceller and the filters. `layout.py` explains the fields' comments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heq_rt.engine.layout import ADDRESS, CHUNK, EAR, INT, Memory, fill, struct_of

WARM_UP_SECONDS = 0.25
"""Of past input that new stages hear before they are heard, as far as the history reaches."""

STAGE = struct_of(
    function=ADDRESS,  # setup: a C function of four words: samples, their count, `state` and `size`
    state=ADDRESS,  # audio: doubles, which only that function knows
    size=INT,  # setup: their count
)

CHAIN = struct_of(
    stages=ADDRESS,  # setup: the STAGEs, in order
    count=INT,  # setup: their count. With none, the filters read the ear's own history
    ear=ADDRESS,  # setup: an EAR like the real one, whose history holds what the stages give
    block=ADDRESS,  # audio: floats, room for a CHUNK
    warm_up=INT,  # setup: the most frames that it catches up on
    done=INT,  # audio: the frame up to which it has run
    faults=INT,  # audio: samples that were replaced by 0, and that the ear has not yet counted
)
"""One ear's stages under one set of filters."""


@dataclass(frozen=True, eq=False)
class Stage:
    """A compiled function that changes a block of float32 samples in place."""

    address: int
    state: NDArray[np.float64]
    """As it starts. Each ear gets a copy at each switch, so it holds no address."""
    identity: str
    """A hash of what the function does."""
    delay: int = 0
    """In samples."""


def prepare_chain(
    chain: Any, stages: Sequence[Stage], ear: Any, history: int, warm_up: int, memory: Memory
) -> None:
    if not stages:
        return
    entries = memory.zeros(len(stages), STAGE)
    for entry, stage in zip(entries, stages, strict=True):
        fill(
            entry, function=stage.address, state=memory.store(stage.state, np.float64), size=len(stage.state)
        )
    behind = memory.zeros((), EAR)
    behind[...] = ear
    fill(behind, history=memory.reserve(2 * history))
    fill(chain, stages=entries.ctypes.data, count=len(stages), ear=behind.ctypes.data)
    fill(chain, block=memory.reserve(CHUNK), warm_up=min(warm_up, history - CHUNK))
