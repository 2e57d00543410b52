"""Measuring the interface and the earpiece."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from designer import limits
from designer.errors import InputError, RunError
from designer.units import describe_samples, to_numbers, to_samples
from heq_rt.cli import console
from heq_rt.cli.options import Devices, Json, OutputFolder, ProfileName, check_plot_path, check_range

if TYPE_CHECKING:
    from heq_rt.lab.latency import Latency, Trial

commands = typer.Typer()


@commands.command()
def latency(
    profile: ProfileName,
    output: Annotated[
        int | None, Option(metavar="N", help="The cabled output. [default: the profile's cable]")
    ] = None,
    input: Annotated[int | None, Option(metavar="N", help="The cabled input.")] = None,
    devices: Devices = None,
    save: Annotated[bool, Option("--save", help="Write the result into the profile.")] = False,
    repeats: Annotated[int, Option(metavar="N", help="Measurements in each stream.")] = 5,
    starts: Annotated[int, Option(metavar="N", help="Streams to start.")] = 3,
    level: Annotated[
        float, Option(metavar="DBFS", help="The test signal's peak, within the ceiling.")
    ] = -24.0,
    sweep: Annotated[
        bool, Option("--sweep", help="Try block sizes and latency settings under load.")
    ] = False,
    block_sizes: Annotated[
        str, Option(metavar="LIST", help="For --sweep. 0 is the host's own.")
    ] = "0,32,64,128,256",
    latencies: Annotated[str, Option(metavar="LIST", help="For --sweep: low, high or lengths.")] = "low,high",
    taps: Annotated[
        str, Option(metavar="LENGTH", help="For --sweep: the filters that load the engine.")
    ] = "20ms",
    duration: Annotated[
        float, Option(metavar="S", help="For --sweep: the time under load, per setting.")
    ] = 3.0,
    plot: Annotated[Path, Option(metavar="FILE", help="For --sweep: the plot.")] = Path("latency-sweep.png"),
    as_json: Json = False,
) -> None:
    """Measure the round trip through a cable from an output to an input. Take the earpiece out first."""
    from heq_rt.lab import latency as lab
    from heq_rt.streams.profiles import Cable, load_profile

    chosen = load_profile(profile, devices)
    rate, cable = chosen.settings.sample_rate, chosen.settings.cable
    if output is not None and input is not None:
        for flag, channel in (("--output", output), ("--input", input)):
            check_range(flag, channel, 1, limits.MAX_CHANNELS)
        cable = Cable(output=output, input=input)
    elif cable is None or (output, input) != (None, None):
        raise InputError("Give both --output and --input: the two channels that the cable joins.")
    check_range("--level", level, -120, 0)

    if not sweep:
        check_range("--repeats", repeats, 1, 100)
        check_range("--starts", starts, 1, 100)
        with console.progress("Measuring") as progress:
            result = lab.measure_latency(
                chosen,
                cable.output,
                cable.input,
                repeats=repeats,
                starts=starts,
                level_dbfs=level,
                progress=progress,
            )
        if as_json:
            console.show_json({**asdict(result), "round_trip_ms": 1000 * result.round_trip_samples / rate})
        else:
            console.show(_latency_text(result))
        found: dict[str, float | str] = {"round_trip": result.round_trip_samples}
    else:
        from designer.judging.plot_style import save_figure
        from heq_rt.lab.plots import sweep_figure

        sizes, length = to_numbers(block_sizes, "--block-sizes"), to_samples(taps, rate, "--taps")
        check_range("--block-sizes", max(sizes), 0, limits.MAX_BLOCK_SIZE)
        check_range("--taps", length, 1, limits.MAX_TAPS)
        check_range("--duration", duration, 0.1, 3600)
        check_plot_path(plot, [chosen.path])
        with console.progress("Trying settings") as progress:
            trials = lab.sweep_settings(
                chosen,
                cable,
                sizes,
                latencies.split(","),
                taps=length,
                seconds=duration,
                level_dbfs=level,
                progress=progress,
            )
        best = lab.recommend(trials)
        if as_json:
            console.show_json(
                {"settings": [*map(asdict, trials)], "recommended": best and asdict(best), "plot": plot}
            )
        else:
            console.show(_sweep_text(trials, best, rate))
        save_figure(sweep_figure(trials, rate), plot)
        console.say(f"Wrote {plot}")
        if best is None:
            if save:
                raise RunError("No setting was clean, so none is saved.")
            return
        found = {
            "block_size": best.block_size,
            "latency": best.latency,
            "round_trip": best.round_trip_samples or 0,
        }
    if save:
        chosen.save(found)
        console.say(f"Saved {', '.join(found)} in the {chosen}.")


def _latency_text(result: "Latency") -> str:
    figures = {
        "Round trip, median": result.round_trip_samples,
        "Spread within a stream": result.spread_within_stream_samples,
        f"Spread across {len(result.per_start_samples)} start(s)": result.spread_across_starts_samples,
        "Requested": result.requested_samples,
        "Reported by PortAudio": result.reported_samples,
    }
    rows = [
        [name, "unusable", ""]
        if value is None
        else [name, f"{value:.2f}", f"{1000 * value / result.sample_rate:.3f}"]
        for name, value in figures.items()
    ]
    return (
        f"{console.table(['', 'Samples', 'ms'], rows)}\n"
        f"Gain {result.gain_db:z.1f} dB, polarity {'inverted' if result.inverted else 'normal'}, "
        f"{result.dropouts} dropout(s), at {result.sample_rate} Hz"
    )


def _sweep_text(trials: "list[Trial]", best: "Trial | None", rate: int) -> str:
    def row(trial: "Trial") -> list[str]:
        setting, samples = [str(trial.block_size or "host"), trial.latency], trial.round_trip_samples
        if samples is None:
            return [*setting, *["-"] * 5, "failed"]
        load, slowest = 100 * (trial.mean_load or 0), 1e6 * (trial.slowest_callback_seconds or 0)
        figures = [
            f"{samples:.2f}",
            f"{1000 * samples / rate:.2f}",
            str(trial.dropouts),
            f"{load:.2f}",
            f"{slowest:.0f}",
        ]
        return [*setting, *figures, "yes" if trial.clean else "no"]

    header = ["Block", "Latency", "Round trip", "ms", "Dropouts", "Load %", "Slowest µs", "Clean"]
    lines = [console.table(header, map(row, trials), text_columns=2)]
    lines += [f"{one.block_size or 'host'}, {one.latency}: {one.problem}" for one in trials if one.problem]
    if best is None:
        return "\n".join([*lines, "No setting was clean. Close other programs, or try larger --block-sizes."])
    round_trip = describe_samples(best.round_trip_samples or 0, rate)
    return "\n".join(
        [*lines, f"Recommended: block_size {best.block_size}, latency {best.latency}: {round_trip}."]
    )


@commands.command()
def measure(
    kind: Annotated[str, Argument(metavar="{open,inserted}", help="Without the earpiece, or with it in.")],
    profile: ProfileName,
    folder: OutputFolder,
    devices: Devices = None,
    ear: Annotated[str | None, Option(metavar="SIDE", help="Just `left` or `right` of a pair.")] = None,
    length: Annotated[
        str, Option("--length", metavar="LENGTH", help="Of the responses that are kept.")
    ] = "32ms",
    sweep_seconds: Annotated[float, Option(metavar="S", help="Of each sweep. Longer gives more SNR.")] = 2.0,
    level: Annotated[
        float | None,
        Option(metavar="DBFS", help="The most that sweeps rise to, within the ceiling. [default: -20]"),
    ] = None,
    as_json: Json = False,
) -> None:
    """Record the open ear's response, or add one insertion's set, with exponential sweeps."""
    from heq_rt.lab.measure import measure as record
    from heq_rt.streams.profiles import load_profile

    chosen = load_profile(profile, devices)
    with console.progress("Measuring") as progress:
        done = record(
            kind,
            chosen,
            folder,
            ear=ear,
            length=length,
            sweep_seconds=sweep_seconds,
            level_dbfs=level,
            progress=progress,
        )
    if as_json:
        console.show_json(asdict(done))
        return
    bands = next(iter(done.snr_db.values()))
    rows = [[name, *(f"{level:.0f}" for level in snr.values())] for name, snr in done.snr_db.items()]
    console.show(
        f"{console.table(['SNR (dB) at Hz', *map(str, bands)], rows)}\n"
        f"Levels (dBFS): {', '.join(f'{name} {level:g}' for name, level in done.levels_dbfs.items())}\n"
        f"Removed the round trip of {describe_samples(done.round_trip_samples, done.sample_rate)} and the "
        f"source's flight time of {describe_samples(done.flight_time_samples, done.sample_rate)}.\n"
        f"Wrote {' and '.join(map(str, done.written))}. Raw takes are in {done.raw_folder}."
    )
