"""The engine: microphone → canceller → stages → N filters → back-off → limiter → outputs, for one or two ears."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heq_rt.engine import clock, compiled, layout
from heq_rt.engine.canceller import FeedbackModel, learnt_model
from heq_rt.engine.convolver import CONVOLVER
from heq_rt.engine.decisions import Event
from heq_rt.engine.filters import Filters, history_size, prepare_convolver
from heq_rt.engine.layout import Memory, fill
from heq_rt.engine.loops import Loops
from heq_rt.engine.monitor import Meters, RingReader, Status
from heq_rt.engine.stages import CHAIN, WARM_UP_SECONDS, prepare_chain
from heq_rt.engine.supervisor import Supervisor, hop_frames

FADE_SECONDS = 0.01
_SENT_SECONDS = 0.3
_RELEASE_SECONDS = 0.05
_METER_SECONDS = 0.01
_DEFAULT_SPAN = 6000
_FLOAT = np.dtype(np.float32)


@dataclass(frozen=True)
class Route:
    """One ear's columns in an `Engine`'s input and output arrays, counted from 0.

    Parameters
    ----------
    microphone
        The column of the input.
    loudspeakers
        The column of the output for each of the ear's filters.

    Examples
    --------
    >>> import heq_rt
    >>> route = heq_rt.Route(microphone=1, loudspeakers=(2,))
    >>> heq_rt.Engine([heq_rt.Filters([0.5])], 16_000, routes=[route], ceiling_dbfs=None).process([[0, 1]])
    array([[0. , 0. , 0.5]], dtype=float32)
    """

    microphone: int
    loudspeakers: tuple[int, ...]


class Engine:
    """The live callback, for a loop of your own. It takes float32 blocks of any length, and adds no delay.

    It protects an ear, so it limits loud sound and may duck a tone. To filter an array, use `apply`, which is linear.
    One thread, or a PortAudio stream, feeds it audio. One other thread may call its controls at any time.
    Each change fades over 10 ms. Bad arguments raise ValueError.

    Parameters
    ----------
    filters
        A `Filters` for each of one or two ears.
    sample_rate
        In Hz.
    routes, inputs, outputs
        Each ear's columns, by default in order, and the arrays' widths, which grow to fit the routes.
    ceiling_dbfs
        No output passes it. With None there is no limiter, back-off or guard.
    howl_guard, howl_probe
        The first runs the back-off and the howl guard. Without the second there is only the back-off.
    muted
        Start silent.
    max_span
        Room for later filters whose delay plus length, in samples, exceeds that of the first ones.
    round_trip
        The frames from an output back to an input. It keeps the howl guard's ducks short.

    Examples
    --------
    >>> import heq_rt, numpy as np
    >>> engine = heq_rt.Engine([heq_rt.Filters([[1.0], [0.5]])], 16_000)
    >>> engine.process(np.sin(np.arange(16_000)) * 0.9).shape  # frames × loudspeakers
    (16000, 2)
    >>> engine.status().backoffs, engine.events()[-1].reason
    (1, 'The limiter had been working for too long.')
    """

    def __init__(
        self,
        filters: Sequence[Filters],
        sample_rate: int,
        *,
        routes: Sequence[Route] | None = None,
        inputs: int = 0,
        outputs: int = 0,
        ceiling_dbfs: float | None = -6.0,
        howl_guard: bool = True,
        muted: bool = False,
        max_span: int = _DEFAULT_SPAN,
        round_trip: float | None = None,
        howl_probe: bool = True,
    ) -> None:
        if not (sample_rate > 0 and float(sample_rate).is_integer()):
            raise ValueError(f"The sample rate must be a whole number of Hz, and {sample_rate} is not.")
        sample_rate = int(sample_rate)
        self.sample_rate, self.round_trip = sample_rate, round_trip
        self.routes = tuple(_consecutive_routes(filters) if routes is None else routes)
        loudspeakers = [channel for route in self.routes for channel in route.loudspeakers]
        microphones = [route.microphone for route in self.routes]
        if not 1 <= len(self.routes) <= layout.MAX_EARS:
            raise ValueError("An engine needs one or two ears.")
        if len(set(loudspeakers)) < len(loudspeakers) or min(loudspeakers + microphones) < 0:
            raise ValueError("Channels count from 0, and each output may serve only one loudspeaker.")
        self.inputs, self.outputs = max(inputs, max(microphones) + 1), max(outputs, max(loudspeakers) + 1)
        self.ceiling = _ceiling(ceiling_dbfs)
        self.fade_frames = self._frames(FADE_SECONDS)
        self._max_span = max(max_span, *(ear.span for ear in filters))

        self._memory = memory = Memory()
        history = history_size(max(self._max_span, 3 * hop_frames(sample_rate)))
        self._sent_size = 1 << (self._frames(_SENT_SECONDS) + 2 * layout.ROW).bit_length()
        self._ears = memory.zeros(len(self.routes), layout.EAR)
        for ear, route in zip(self._ears, self.routes, strict=True):
            _prepare_ear(ear, route, history, self._sent_size, memory)
        self._protects, self._probes = bool(howl_guard and ceiling_dbfs is not None), bool(howl_probe)
        compiled.prepare(supervised=self._protects, cancelling=any(ear.canceller for ear in filters))
        self._supervisor: Supervisor | None = None
        self._loops = Loops(sample_rate, self._sent_size)
        meters = memory.zeros(layout.METER_SLOTS, layout.METER)
        self._state = memory.struct(
            layout.STATE,
            inputs=self.inputs,
            outputs=self.outputs,
            outputs_all_used=len(loudspeakers) == self.outputs,
            ears=self._ears.ctypes.data,
            ear_count=len(self.routes),
            history_size=history,
            fade_length=self.fade_frames,
            gain=memory.struct(layout.RAMP, target=1).ctypes.data,
            gate=memory.struct(layout.RAMP, target=not muted).ctypes.data,
            clip_gate=memory.reserve((), layout.RAMP),
            sent_size=self._sent_size,
            wanted_sent=ceiling_dbfs is not None,
            meters=meters.ctypes.data,
            meter_length=self._frames(_METER_SECONDS),
            clock=clock.ADDRESS,
            clock_id=clock.CLOCK_ID,
            ticks_per_frame=clock.TICKS_PER_SECOND / sample_rate,
            wanted_mute=muted,
            silent=muted,
            ceiling=self.ceiling,
            release=1 / self._frames(_RELEASE_SECONDS),
        )
        self._address, self._callback = self._state.ctypes.data, compiled.callback.address
        self._run = compiled.run
        self._meters = RingReader(meters, lambda: self._observe("meter_count"), in_flight=1)

        # What the audio thread may still be reading, oldest first, as (serial, memory).
        self._banks: deque[tuple[int, Memory]] = deque()
        self._clips: deque[tuple[int, Memory]] = deque()
        self.set_gain(0)
        self.switch(filters)
        self.stop_playing()
        fill(self._state, bank=self._observe("wanted_bank"), clip=self._observe("wanted_clip"))

    def __repr__(self) -> str:
        return f"<Engine: {len(self.routes)} ear(s), {self.inputs} in and {self.outputs} out at {self.sample_rate} Hz>"

    def process(self, block: ArrayLike) -> NDArray[np.float32]:
        """frames × inputs (or just frames, with one input) in, and frames × outputs out."""
        samples = np.asarray(block, _FLOAT, "C")
        if not samples.ndim == self.inputs == 1 and samples.shape[1:] != (self.inputs,):
            transposed = " It looks transposed." * (samples.ndim == 2 and len(samples) == self.inputs)
            raise ValueError(
                f"Expected frames × {self.inputs} samples, but got the shape {samples.shape}.{transposed}"
            )
        result = np.empty((len(samples), self.outputs), _FLOAT)
        self._run(self._callback, self._address, id(samples), id(result))
        return result

    def switch(self, filters: Sequence[Filters], *, through_silence: bool = False) -> None:
        """Change every ear's filters at once, by a crossfade or by fading out and then in."""
        if [len(ear.taps) for ear in filters] != [len(route.loudspeakers) for route in self.routes]:
            raise ValueError("Give each ear one filter per loudspeaker.")
        if (span := max(ear.span for ear in filters)) > self._max_span:
            raise ValueError(f"These filters span {span} samples. Make the engine with max_span={span}.")
        memory = Memory()
        convolvers = memory.zeros(len(filters), CONVOLVER)
        for convolver, ear in zip(convolvers, filters, strict=True):
            prepare_convolver(convolver, ear, memory)
        chains, history = memory.zeros(len(filters), CHAIN), int(self._state["history_size"])
        for chain, ear, own in zip(chains, self._ears, filters, strict=True):
            prepare_chain(chain, own.stages, ear, history, own.span + self._frames(WARM_UP_SECONDS), memory)
        loops = self._loops.prepare(filters, self.round_trip, memory)
        if any(ear.canceller for ear in filters):
            self._publish("wanted_sent", 1)
        if not self._supervisor and (self._protects or any(ear.canceller for ear in filters)):
            self._supervisor = Supervisor(self.sample_rate, protects=self._protects, probes=self._probes)
            self._publish("wanted_supervisor", self._supervisor.address)
        bank = memory.struct(
            layout.BANK,
            convolvers=convolvers.ctypes.data,
            loops=loops,
            chains=chains.ctypes.data,
            through_silence=bool(through_silence),
        )
        compiled.catch_up(self._address, bank.ctypes.data)
        self._hand_over(bank, memory, self._banks, "wanted_bank", "oldest_serial")

    def set_gain(self, gain_db: float) -> None:
        """On top of the filters' own gain."""
        if not -120 <= gain_db <= 120:
            raise ValueError(f"The gain must lie within ±120 dB, and {gain_db} does not.")
        self._publish("wanted_gain_bits", int(np.float32(10 ** (gain_db / 20)).view(np.int32)))

    def mute(self) -> None:
        """Fade out, until `unmute`."""
        self._publish("wanted_mute", 1)

    def unmute(self, *, after_howl: bool = False) -> None:
        """The howl guard's mute is lifted only with `after_howl`, which should be an operator's decision."""
        if after_howl:
            self._publish("wanted_howls_cleared", self._observe("howls"))
        self._publish("wanted_mute", 0)

    def play(self, samples: ArrayLike, output: int | Sequence[int], *, repeat: bool = False) -> None:
        """Add a mono signal to one output, or frames × K to K outputs, under the mute and the ceiling.

        What was playing fades out first.
        """
        signal, outputs = np.asarray(samples, _FLOAT), np.atleast_1d(output)
        fits = signal.shape[1:] == np.shape(output) and signal.ndim and np.isfinite(signal).all()
        if not fits or not all(0 <= channel < self.outputs for channel in outputs):
            raise ValueError(f"Play a finite mono signal on each output, from 0 to {self.outputs - 1}.")
        memory = Memory()
        self._clip = memory.struct(
            layout.CLIP,
            samples=memory.store(signal),
            length=len(signal),
            channels=memory.store(outputs, np.int64),
            channel_count=len(outputs),
            repeat=bool(repeat and len(signal)),
        )
        self._hand_over(self._clip, memory, self._clips, "wanted_clip", "clip_serial")

    def stop_playing(self) -> None:
        """Fade out what `play` began."""
        self.play([], 0)

    def playing_since(self) -> int | None:
        """The frame at which the newest `play` began, once it has."""
        return int(self._clip["started_at"]) if self._observe("clip_serial") == self._clip["serial"] else None

    def tap(self, inputs: Sequence[int], outputs: Sequence[int], seconds: float) -> RingReader:
        """A reader of these channels, inputs first, that may fall `seconds` behind. Call once, before any audio."""
        known = all(0 <= c < self.inputs for c in inputs) and all(0 <= c < self.outputs for c in outputs)
        if not known or self._state["tap"] or self._observe("frames"):
            raise ValueError("Tap the engine's own channels, once, before the first block.")
        size = 1 << (self._frames(seconds) + layout.CHUNK).bit_length()
        ring = self._memory.zeros((size, len(inputs) + len(outputs)))
        channels = self._memory.store([*inputs, *outputs], np.int64)
        fill(self._state, tap=ring.ctypes.data, tap_size=size, tap_channels=channels)
        fill(self._state, tap_inputs=len(inputs), tap_outputs=len(outputs))
        return RingReader(ring, lambda: self._observe("frames"), in_flight=layout.CHUNK)

    def status(self) -> Status:
        """Counts since the engine was made, and what holds now."""
        howls = self._observe("howls")
        howling = howls > self._observe("wanted_howls_cleared")
        muted = howling or bool(self._observe("wanted_mute"))
        return Status(
            frames=self._observe("frames"),
            dropouts=self._observe("dropouts"),
            limited_frames=int(self._ears["limited_frames"].sum()),
            invalid_samples=int(self._ears["invalid_samples"].sum()),
            howls=howls,
            howling_ear=self._observe("howl_ear") if howling else None,
            muted=muted,
            silent=muted and bool(self._observe("silent")),
            switching=self._observe("oldest_serial") < self._banks[-1][0],
            clipped_samples=int(self._ears["clipped_samples"].sum()),
            ducks=self._supervisor.count("ducks") if self._supervisor else 0,
            flips=self._supervisor.count("flips") if self._supervisor else 0,
            backoffs=self._supervisor.count("backoffs") if self._supervisor else 0,
            backoff_db=self._supervisor.backoff_db() if self._supervisor else 0.0,
            processor_faults=int(self._ears["processor_faults"].sum()),
            cancellers=self._loops.cancellers(),
            busy_seconds=self._observe("busy_ticks") / clock.TICKS_PER_SECOND,
        )

    def events(self, after: int = 0) -> list[Event]:
        """The decisions of the back-off, the guard and the cancellers, from number `after` + 1 on.

        The newest thousand are kept. Each has a `number`, a `frame`, a `kind`, a `reason`, an `ear` and `backoff_db`.
        """
        return self._supervisor.events(after) if self._supervisor else []

    def learnt_feedback(self) -> list[FeedbackModel | None]:
        """Each ear's F̂ as it is now. Filters with these keep it, and adapt no further."""
        pairs = zip(self._loops.newest, self.routes, strict=True)
        return [None if one is None else learnt_model(one, len(route.loudspeakers)) for one, route in pairs]

    def read_meters(self) -> Meters:
        """The peaks of what came in and of what was sent, since the last call."""
        return Meters.summarise(self._meters.read()[1], len(self.routes))

    def meter_reader(self) -> RingReader:
        """A further reader of the `layout.METER` entries from now on. It may fall 10 s behind."""
        return self._meters.fork()

    def _frames(self, seconds: float) -> int:
        return max(round(seconds * self.sample_rate), 1)

    def _publish(self, name: str, value: int) -> None:
        compiled.publish(self._address + _OFFSETS[name], value)

    def _observe(self, name: str) -> int:
        return compiled.observe(self._address + _OFFSETS[name])

    def _hand_over(self, struct: Any, memory: Memory, held: deque, mailbox: str, oldest_in_use: str) -> None:
        struct["serial"] = serial = held[-1][0] + 1 if held else 0
        held.append((serial, memory))
        self._publish(mailbox, struct.ctypes.data)
        while held[0][0] < self._observe(oldest_in_use):
            held.popleft()


def native_callback(engine: Engine) -> tuple[int, int]:
    """The addresses of the C callback and of its user data. The caller keeps `engine` alive while they are used."""
    return engine._callback, engine._address


_OFFSETS = layout.offsets(layout.STATE)


def _consecutive_routes(filters: Sequence[Filters]) -> list[Route]:
    ends = np.cumsum([0, *(len(ear.taps) for ear in filters)])
    return [Route(ear, tuple(range(ends[ear], ends[ear + 1]))) for ear in range(len(filters))]


def _ceiling(ceiling_dbfs: float | None) -> float:
    """The largest float32 that does not pass the ceiling."""
    if ceiling_dbfs is None:
        return math.inf
    if not -120 <= ceiling_dbfs <= 0:
        raise ValueError(f"The ceiling must lie from -120 to 0 dBFS, and {ceiling_dbfs} does not.")
    exact = 10 ** (ceiling_dbfs / 20)
    rounded = np.float32(exact)
    return float(rounded if float(rounded) <= exact else np.nextafter(rounded, np.float32(0)))


def _prepare_ear(ear: Any, route: Route, history: int, sent: int, memory: Memory) -> None:
    pairs = (len(route.loudspeakers) + 1) // 2
    fill(
        ear,
        microphone=route.microphone,
        loudspeakers=memory.store(route.loudspeakers, np.int64),
        loudspeaker_count=len(route.loudspeakers),
        pairs=pairs,
        history=memory.reserve(2 * history),
        rows=memory.reserve((2 * pairs, layout.ROW)),
        old_rows=memory.reserve((2 * pairs, layout.ROW)),
        sent=memory.reserve((len(route.loudspeakers), 2 * (sent + layout.MAX_WIDTH))),
        limiter_gain=1,
        lowest_limiter_gain=1,
    )
