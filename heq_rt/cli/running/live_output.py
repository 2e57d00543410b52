"""How a live stream's levels and summary read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from designer.common.units import describe_samples, to_db

if TYPE_CHECKING:
    from heq_rt.engine.canceller import CancellerStatus
    from heq_rt.engine.monitor import Meters
    from heq_rt.interface.profiles import Settings
    from heq_rt.live.live import Live
    from heq_rt.live.state import LiveSummary

_BAR_CELLS, _BAR_RANGE_DB = 8, 72
_ORIGINS = {
    "cable": "measured on the cable",
    "profile": "from the profile",
    "portaudio": "PortAudio's figure",
}


def _level(dbfs: float, db_spl: float | None) -> str:
    cells = round(_BAR_CELLS * min(max(1 + dbfs / _BAR_RANGE_DB, 0), 1))
    spl = "" if db_spl is None else f" {max(db_spl, 0):3.0f} dB SPL"
    return f"[{'#' * cells:<{_BAR_CELLS}}] {max(dbfs, -99):3.0f} dBFS{spl}"


def meter_lines(meters: "Meters", settings: "Settings") -> list[str]:
    lines = []
    for index, side in enumerate(settings.sides):
        heard, played = to_db(meters.input_peaks[index]), to_db(meters.output_peaks[index])
        lines.append(
            f"{side:<5} in {_level(heard, settings.input_db_spl(heard))}"
            f" out {_level(played, settings.output_db_spl(played, side))}"
            + (" LIMIT" if meters.limiter_gains[index] < 1 else "")
        )
    return lines


def ceiling_text(settings: "Settings") -> str:
    levels = [settings.output_db_spl(settings.ceiling_dbfs, side) for side in settings.sides]
    known = [level for level in levels if level is not None]
    return f"{settings.ceiling_dbfs:g} dBFS" + (f" (up to {max(known):.0f} dB SPL)" if known else "")


def count_text(number: int | None) -> str:
    return "unknown" if number is None else str(number)


def backoff_text(backoff_db: float) -> str:
    return f"  BACK-OFF −{backoff_db:.1f} dB" if backoff_db else ""


def canceller_lines(cancellers: "Sequence[CancellerStatus | None]") -> list[str]:
    lines = []
    names = ("Left canceller", "Right canceller") if len(cancellers) > 1 else ("Canceller",)
    for name, one in zip(names, cancellers, strict=False):  # a simulation has no ears to list
        if one is None:
            continue
        state = "fixed"
        if one.adaptive:
            moved = (
                "at the measured paths"
                if one.change_db is None
                else f"change {one.change_db:.0f} dB re measured"
            )
            state = f"adaptive, {one.state}, {moved}, {one.recoveries} howl(s) averted, {one.fallbacks} fallback(s)"
        shift = f", round trip {one.shift:+d} samples" if one.shift else ""
        lines.append(f"{name}: {state}{shift}")
    return lines


def status_text(live: "Live", meters: "Meters") -> str:
    so_far = live.summary()
    state = "MUTED" if live.muted else "BYPASS" if live.bypassed else "ON"
    counters = (
        f"{so_far.seconds:.0f} s  {state}  gain {live.gain_db:+g} dB (limit {live.max_gain_db:+g})  "
        f"load {100 * so_far.mean_load:.2f} %  dropouts {count_text(so_far.dropouts)}"
    )
    counters += backoff_text(so_far.backoff_db)
    if so_far.clipped_samples:
        counters += f"  clipped {so_far.clipped_samples}"
    lines = [*meter_lines(meters, live.profile.settings), *canceller_lines(so_far.cancellers)]
    if len(live.designs) > 1 and (number := live.design):
        lines.append(f"Design {number} of {len(live.designs)}: {live.designs[number - 1]}")
    return "\n".join([*lines, counters])


def delay_text(summary: "LiveSummary") -> str:
    return (
        f"Round trip {describe_samples(summary.round_trip_samples, summary.sample_rate)}, "
        f"{_ORIGINS[summary.round_trip_origin]}; "
        f"the engine adds {' and '.join(map(str, summary.engine_delay_samples))} samples."
    )


def fit_lines(summary: "LiveSummary") -> list[str]:
    return [
        f"The {ear.side} earpiece has a feedback margin of {ear.margin_db:.1f} dB as it sits."
        for ear in summary.fit
    ]


def summary_text(summary: "LiveSummary") -> str:
    rate = summary.sample_rate
    lines = [
        f"Ran {summary.seconds:.1f} s at {rate} Hz.",
        delay_text(summary),
        *fit_lines(summary),
        f"Peaks: input {summary.input_peak_dbfs:.1f} dBFS, output {summary.output_peak_dbfs:.1f} dBFS",
        f"Load: {100 * summary.mean_load:.2f} %, slowest callback {1e6 * summary.slowest_callback_seconds:.0f} µs",
        f"Dropouts: {count_text(summary.dropouts)}, limited frames: {summary.limited_frames}, howls: {summary.howls}, "
        f"invalid input samples: {summary.invalid_samples}",
        f"Clipped input samples: {summary.clipped_samples}, ducks of the howl guard: {summary.ducks}"
        + (f", flips of the canceller: {summary.flips}" if summary.flips else ""),
        f"Back-offs: {summary.backoffs}"
        + (f", and the gain was {summary.backoff_db:.1f} dB down at the end" if summary.backoff_db else ""),
        *canceller_lines(summary.cancellers),
    ]
    lines += [
        f"Gap in the recording: {gap.frames / rate:.2f} s from {gap.start / rate:.2f} s ({gap.cause})"
        for gap in summary.recording_gaps
    ]
    return "\n".join(lines)
