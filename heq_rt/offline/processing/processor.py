"""A user's own processing: how it is declared, and how a file's is found."""

import hashlib
import inspect
import os
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designer.common.arguments import as_number
from designer.common.errors import InputError
from designer.common.files import PathLike, require_file
from designer.common.suggestions import nearest
from designer.common.units import to_samples
from designer.values.arrays import Array
from heq_rt.engine.kernels.processors.copying import undecorated
from heq_rt.engine.stages import Stage
from heq_rt.offline.processing.trial import at_line, try_out

State = int | ArrayLike | Callable[[int], int | ArrayLike]
FAULTY_PROCESSOR = (
    "The processor gave NaN or a runaway level, or used an index out of range, which heq turns into silence. "
    "To find the line, call its `function` on the same sound in plain Python."
)
_LARGEST_STATE, _GAIN_RANGE_DB = 1 << 24, (-120, 120)


@dataclass(frozen=True, eq=False)
class Processor:
    """A function that runs in the audio callback, between the canceller and the equalizers. `processor` makes one.

    Parameters
    ----------
    function, delay, max_gain_db, state
        As for `processor`.
    file, name
        Where it was read from and under which name, if it was.

    Examples
    --------
    >>> import heq_rt
    >>> def halve(block, state, rate):
    ...     block *= 0.5
    >>> heq_rt.Processor(halve, delay=0, max_gain_db=-6)
    <Processor halve: a delay of 0, and a gain of up to -6 dB>
    """

    function: FunctionType
    delay: int | str
    max_gain_db: float
    state: State = 0
    file: Path | None = None
    name: str | None = None
    _stages: dict[int, Stage] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        function = undecorated(self.function)
        parameters = inspect.signature(function).parameters if isinstance(function, FunctionType) else ()
        if not len(parameters) == 3 == function.__code__.co_argcount:
            raise InputError(
                "A processor is a function of just three arguments: (block, state, rate). Make a setting a "
                "constant of its file, or an argument of an outer function that returns the processor."
            )
        object.__setattr__(self, "function", function)
        to_samples(self.delay, 48_000, "A processor's `delay`")
        if not _GAIN_RANGE_DB[0] <= as_number(self.max_gain_db, "max_gain_db") <= _GAIN_RANGE_DB[1]:
            raise InputError(f"A processor's `max_gain_db` must lie within ±{_GAIN_RANGE_DB[1]}.")

    def __repr__(self) -> str:
        return f"<Processor {self}: a delay of {self.delay}, and a gain of up to {self.max_gain_db:g} dB>"

    def __str__(self) -> str:
        return f"{self.file}:{self.name}" if self.file else self.function.__name__

    @property
    def margin_cost_db(self) -> float:
        """A declared loss does not add to the margin, since nothing enforces it."""
        return max(self.max_gain_db, 0)

    def delay_at(self, sample_rate: int) -> int:
        return to_samples(self.delay, sample_rate, "A processor's `delay`")

    def stage(self, sample_rate: int) -> Stage:
        """Compiled and tried out, once for each rate."""
        if sample_rate not in self._stages:
            from heq_rt.engine.kernels.processors import own  # late: it imports numba

            try:
                address = own.compile_stage(self.function, sample_rate)
            except own.RefusedError as error:
                raise InputError(f"{at_line(error.file, error.line)} {error}") from None
            state, delay = self._first_state(sample_rate), self.delay_at(sample_rate)
            stage = Stage(address, state, "", delay)
            heard = try_out(stage, self.function, str(self), self.max_gain_db, sample_rate)
            # Its output covers most of what its file imports. Without a file, nothing tells that it is unchanged.
            origin = f"{self.name} ".encode() + self.file.read_bytes() if self.file else os.urandom(16)
            self._stages[sample_rate] = replace(stage, identity=hashlib.sha256(origin + heard).hexdigest())
        return self._stages[sample_rate]

    def _first_state(self, sample_rate: int) -> Array:
        try:
            given: Any = self.state(sample_rate) if callable(self.state) else self.state
        except Exception as error:
            raise _failed(self.function.__code__.co_filename, error) from None
        with suppress(TypeError, ValueError):
            is_count = isinstance(given, int | np.integer) and 0 <= given <= _LARGEST_STATE
            state = np.zeros(given) if is_count else np.array(given, float)
            if state.ndim == 1 and len(state) <= _LARGEST_STATE:
                return state
        raise InputError(
            f"The processor {self}: `state` must be a whole count of numbers, or a flat list of their first values, "
            f"and at most {_LARGEST_STATE} long. It may also be a function of the rate that returns either."
        )


def processor(*, delay: int | str, max_gain_db: float, state: State = 0) -> Callable[[Any], Processor]:
    """Declare a function as a processor, which `Live`, `render`, `apply` and `loopback` take as `processor=`.

    The function is `(block, state, rate)`. It changes `block` in place, which holds from 1 to 256 float32 samples of
    one ear's microphone. numba compiles it, and it may neither allocate nor raise.

    Parameters
    ----------
    delay
        By which it delays the sound, in samples (16) or as a time ("1ms"). That comes out of d_G.
    max_gain_db
        The most that it amplifies any frequency. That comes out of the feedback margin.
    state
        The float64 array that it keeps between blocks: a count of zeros, the first values, or a function of the
        rate in Hz that returns either. Each ear has its own.

    Examples
    --------
    >>> import designer, heq_rt, numpy as np
    >>> @heq_rt.processor(delay=1, max_gain_db=0, state=1)
    ... def one_late(block, state, rate):
    ...     for at in range(len(block)):
    ...         block[at], state[0] = state[0], block[at]
    >>> design, click = designer.design(designer.load_atfs("builtin")), np.eye(1, 200)[0]
    >>> np.allclose(heq_rt.apply(design, click, processor=one_late), heq_rt.apply(design, click))
    True
    """
    return lambda function: Processor(function, delay, max_gain_db, state)


ProcessorLike = Processor | PathLike | None
"""A `Processor`, or "FILE.py:NAME"."""


def split_name(named: PathLike) -> tuple[Path, str]:
    file, _, name = os.fspath(named).rpartition(":")
    if not (file and name.isidentifier()):
        raise InputError(f"'{named}' names no processor. Give its file and its name, such as gate.py:gate.")
    return Path(file), name


def as_processor(given: ProcessorLike) -> Processor | None:
    """This runs a named file, with all that it holds."""
    if given is None or isinstance(given, Processor):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            "`processor=` takes FILE.py:NAME, or a function that is declared with `heq_rt.processor`."
        )
    file, name = split_name(given)
    require_file(file, "a Python file with a processor")
    names: dict[str, Any] = {"__name__": file.stem, "__file__": str(file)}
    try:
        exec(compile(file.read_bytes(), file, "exec"), names)
    except (Exception, SystemExit) as error:
        raise _failed(str(file), error) from None
    if isinstance(found := names.get(name), Processor):
        return replace(found, file=file, name=name)
    if name in names:
        raise InputError(
            f"{file}: `{name}` is not declared. Put `@heq_rt.processor(delay=…, max_gain_db=…)` above it."
        )
    declared = [key for key, value in names.items() if isinstance(value, Processor)]
    raise InputError(
        f"{file} has no processor `{name}`. {nearest(name, declared) if declared else ''}".strip()
    )


def file_of(processor: Processor | None) -> list[Path]:
    """Which no output may replace."""
    return [processor.file] if processor and processor.file else []


def _failed(file: str, error: BaseException) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    cause = getattr(error, "msg", None) or error
    return InputError(
        f"{at_line(file, line)} {type(error).__name__}: {str(cause).rstrip('.')}. Mend the file."
    )
