"""How a running listening test reads."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from heq_rt.cli.running import live_output

if TYPE_CHECKING:
    from heq_rt.listening.running.running import ListeningTest
    from heq_rt.listening.running.session import Progress


def status_text(test: "ListeningTest", now: "Progress") -> str:
    if now.paused:
        state = "PAUSED (u goes on)"
    elif not now.connected:
        state = "MUTED (no page is open)"
    elif now.playing:
        state = f"playing {now.playing} = {now.buttons[now.playing]}"
    else:
        state = "silent"
    where = f"{now.answered} of {now.total} answered"
    if now.trial:
        where = f"trial {now.answered + 1} of {now.total}: {now.trial.name}"
    if now.round:
        where += f", round {now.round}"
    lines = [f"{test.participant}  {where}  {state}"]
    lines += [f"{'>' if key == now.playing else ' '} {key}  {name}" for key, name in now.buttons.items()]
    if now.meters and test.profile:
        lines += live_output.meter_lines(now.meters, test.profile.settings)
    lines += live_output.canceller_lines(now.cancellers)
    if faults := now.faults:
        dropouts = live_output.count_text(faults.dropouts)
        lines.append(
            f"in this trial: dropouts {dropouts}  limited frames {faults.limited_frames}  howls {faults.howls}"
            f"  ducks {faults.ducks}  clipped samples {faults.clipped_samples}  back-offs {faults.backoffs}"
            + live_output.backoff_text(faults.backoff_db)
            + (f"  flips {faults.flips}" if faults.flips else "")
        )
    return "\n".join(lines)


def gain_lines(gains_db: Mapping[str, Mapping[str, float]]) -> list[str]:
    return [
        f"Loudness in `{trial}` is matched by: {', '.join(f'{name} {gain:+z.1f} dB' for name, gain in gains.items())}."
        for trial, gains in gains_db.items()
    ]
