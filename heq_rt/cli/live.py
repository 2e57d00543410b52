"""Commands that stream through a sound card."""

import math
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from designer.errors import InputError, RunError
from heq_rt.cli import console, live_output, terminal
from heq_rt.cli.options import AllowUnstable, Devices, HowlGuard, Json, ProfileName

if TYPE_CHECKING:
    from heq_rt.streams.live import Live

commands = typer.Typer()

_KEYS = "m mute, u unmute, b bypass, + and - gain, 0 design gain, q quit"


@commands.command("devices")
def list_devices(devices: Devices = None, as_json: Json = False) -> None:
    """List the audio interfaces, and check each profile against them."""
    from heq_rt.streams import portaudio, profiles

    found = portaudio.list_devices()
    path = devices or profiles.find_devices_file()
    problems: dict[str, str | None] = {}
    for name, profile in (profiles.load_profiles(path) if path else {}).items():
        problems[name] = None
        try:
            portaudio.check_profile(profile)
        except InputError as error:
            problems[name] = str(error).removeprefix(f"{profile}: ")
    if as_json:
        checks = {name: {"ok": problem is None, "problem": problem} for name, problem in problems.items()}
        console.show_json({"devices": [asdict(one) for one in found], "file": path, "profiles": checks})
        return
    rows = [
        [
            str(one.index),
            one.name,
            one.host_api,
            str(one.inputs),
            str(one.outputs),
            f"{one.default_sample_rate:g}",
        ]
        for one in found
    ]
    header = ["Index", "Device", "Host API", "Inputs", "Outputs", "Hz"]
    console.show(console.table(header, rows, text_columns=3) if rows else "PortAudio finds no audio device.")
    places = " or ".join(str(place) for place in profiles.search_path())
    console.show(f"\nProfiles in {path}:" if path else f"\nNo profiles: there is no {places}.")
    for name, problem in problems.items():
        console.show(f"  {name}: {problem or 'ok'}")


@commands.command()
def live(
    designs: Annotated[list[Path], Argument(metavar="DESIGN [RIGHT_DESIGN]", show_default=False)],
    profile: ProfileName,
    devices: Devices = None,
    duration: Annotated[float | None, Option(metavar="S", help="Stop after this many seconds.")] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Record microphones, loudspeakers and eardrum microphones.")
    ] = None,
    allow_unstable: AllowUnstable = False,
    howl_guard: HowlGuard = True,
    as_json: Json = False,
) -> None:
    """Stream the microphone through a design to the earpiece."""
    if duration is not None and not duration > 0:
        raise InputError(f"--duration: {duration:g} is out of range. Give a positive number of seconds.")
    from heq_rt.streams.live import Live
    from heq_rt.streams.profiles import load_profile

    chosen = load_profile(profile, devices)
    session = Live(designs, chosen, record=record, allow_unstable=allow_unstable, howl_guard=howl_guard)
    try:
        with suppress(KeyboardInterrupt), session:
            console.say(live_output.delay_text(session.summary()))
            console.say(f"Streaming under a ceiling of {live_output.ceiling_text(chosen.settings)}.")
            _operate(session, duration or math.inf)
    finally:
        if session.started and as_json:
            console.show_json(asdict(session.summary()))
        elif session.started:
            console.show(live_output.summary_text(session.summary()))
    if session.started and session.summary().recording_gaps:
        raise RunError(f"The recording {record} has gaps. Record to a disk that is faster or has more space.")


def _operate(session: "Live", duration: float) -> None:
    actions = {
        " ": session.mute,
        # Whoever reaches for `m` during a howl must not undo the guard's mute.
        "m": lambda: session.unmute(after_howl=False) if session.muted else session.mute(),
        "u": session.unmute,
        "b": lambda: session.set_bypass(not session.bypassed),
        "+": lambda: session.set_gain(session.gain_db + 1),
        "-": lambda: session.set_gain(session.gain_db - 1),
        "0": lambda: session.set_gain(0),
    }
    actions["="] = actions["+"]
    with terminal.keyboard() as read_keys, terminal.status_display(_KEYS) as show:
        while (left := duration - session.summary().seconds) > 0:
            if terminal.obey(read_keys(min(left, 0.1)), actions):
                return
            show(live_output.status_text(session, session.poll()))
