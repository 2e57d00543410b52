"""Commands that run the engine on files."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from designer.errors import InputError
from designer.units import describe_samples
from heq_rt.cli import console
from heq_rt.cli.options import (
    AtfsArgument,
    DesignArgument,
    HowlGuard,
    InputRate,
    IrLength,
    Json,
    OutputFolder,
)

commands = typer.Typer()

Channel = Annotated[int | None, Option(metavar="N", help="The channel to take from a multichannel input.")]


@commands.command()
def demo(folder: OutputFolder = Path("heq-demo"), as_json: Json = False) -> None:
    """Design for the built-in earpiece and listen to the result. Needs no file or sound card."""
    from designer.earpiece import NAME
    from heq_rt.lab.demo import SAMPLE_RATE, run_demo

    result = run_demo(folder)
    score = result.sets[0]
    if as_json:
        console.show_json(
            {"atfs": NAME, "folder": folder, "total_delay": result.total_delay, **asdict(score)}
        )
        return
    console.show(
        f"The {NAME}, designed on four insertions and judged on a fifth.\n"
        f"Auditory spectral distance from the open ear: {score.distance_db:.2f} dB "
        f"(device off: {score.off_distance_db:.2f} dB)\n"
        f"Total delay: {describe_samples(result.total_delay, SAMPLE_RATE)}\n\n"
        f"In {folder}:\n"
        "  desired.wav    the open ear\n"
        "  occluded.wav   the earpiece in and switched off\n"
        "  aided.wav      the earpiece in and switched on\n"
        "  responses.png  their frequency responses\n"
        "  input.wav, speakers.wav and eq.npz: the source, the loudspeaker signals and the design"
    )


@commands.command()
def render(
    files: Annotated[
        list[Path], Argument(metavar="DESIGN [RIGHT_DESIGN] IN.wav OUT.wav", show_default=False)
    ],
    channel: Channel = None,
    subtype: Annotated[str, Option(metavar="NAME", help="float, pcm16, pcm24 or pcm32.")] = "float",
    as_json: Json = False,
) -> None:
    """Turn a microphone signal into the loudspeaker signals, tail included. Linear: no limiter."""
    if len(files) not in (3, 4):
        raise InputError("Give a design (or a left and a right one), an input file and an output file.")
    from designer.values.design_file import load_design
    from heq_rt.streams.render import render as render_file

    *paths, source, output = files
    designs = [load_design(path) for path in paths]
    with console.progress("Rendering") as progress:
        done = render_file(
            designs, source, output, channel=channel, subtype=subtype, inputs=paths, progress=progress
        )
    if as_json:
        console.show_json({"output": output, **asdict(done)})
    else:
        console.show(
            f"{output}: {done.channels} channel(s), {done.frames / done.sample_rate:.2f} s at {done.sample_rate} Hz, "
            f"peak {done.peak_dbfs:.1f} dBFS, {done.clipped_samples} samples clipped"
        )


@commands.command()
def loopback(
    path: DesignArgument,
    source: AtfsArgument,
    sound: Annotated[Path, Argument(metavar="IN.wav", help="What the sound source plays.")],
    folder: OutputFolder,
    set_number: Annotated[int, Option("--set", metavar="N", help="The insertion to simulate.")] = 1,
    channel: Channel = None,
    feedback: Annotated[
        bool, Option("--feedback", help="Close the loop through the feedback paths.")
    ] = False,
    gain_db: Annotated[float, Option(metavar="DB", help="Gain on top of the design's.")] = 0.0,
    ceiling_dbfs: Annotated[float, Option(metavar="DB", help="The limiter's ceiling.")] = -6.0,
    block_size: Annotated[int, Option(metavar="N", help="Frames per callback.")] = 64,
    howl_guard: HowlGuard = True,
    input_rate: InputRate = None,
    ir_length: IrLength = None,
    as_json: Json = False,
) -> None:
    """Run the live callback inside a simulated ear, and write what reaches the eardrum."""
    from designer.formats.loading import load_atfs
    from designer.values.design_file import load_design
    from heq_rt.streams import loopback as simulation

    design = load_design(path)
    atfs = load_atfs(source, rate=design.sample_rate, input_rate=input_rate, ir_length=ir_length)
    with console.progress("Simulating") as progress:
        done = simulation.loopback(
            design,
            atfs,
            sound,
            folder,
            set_number=set_number,
            channel=channel,
            block_size=block_size,
            gain_db=gain_db,
            ceiling_dbfs=ceiling_dbfs,
            feedback=feedback,
            howl_guard=howl_guard,
            inputs=[path],
            progress=progress,
        )
    if as_json:
        console.show_json({"folder": folder, "atfs": atfs.source, **asdict(done)})
    else:
        console.show(
            f"{folder}: {', '.join(f'{name}.wav' for name in simulation.OUTPUTS)}\n"
            f"Set {set_number} of {atfs.source}, {done.frames / done.sample_rate:.2f} s at {done.sample_rate} Hz, "
            f"loudspeaker peak {done.speaker_peak_dbfs:.1f} dBFS, {done.limited_frames} frames limited"
        )
