"""The supervisor's gain on the output: the back-off and the guard's ducks."""

from typing import Any

from heq_rt.engine.kernels.control import fade_in
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.layout import ROW


@kernel
def lower(supervisor: Any, ear: Any, rows: Any, now: int, count: int) -> None:
    """Each change fades over half a hop. At a gain of 1 no sample is touched."""
    start, target, position = supervisor.start, supervisor.target, now & (supervisor.hop - 1)
    if start == 1 and target == 1:
        return
    for row in range(ear.loudspeaker_count):
        for frame in range(count):
            rows[ROW * row + frame] *= start + (target - start) * fade_in(
                position + frame, supervisor.hop // 2
            )
