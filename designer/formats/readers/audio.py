"""WAV, FLAC and the other files that libsndfile reads."""

import re
from pathlib import Path

import soundfile

from designer.errors import notices
from designer.formats.readers.contents import Contents, Variable, check_size, reading


def warn_if_cut_short(path: Path, file: soundfile.SoundFile) -> None:
    # libsndfile reads what is left of a truncated file, and says so only in its log.
    sizes = re.search(r"^data *: (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    if sizes and int(sizes[2]) < int(sizes[1]) < 0x7FFF_0000:
        notices.warning(f"{path} is cut short: it ends after {file.frames} samples. Copy it again.")


def read_audio(path: Path) -> Contents:
    with reading(path, "an audio file"), path.open("rb") as raw, soundfile.SoundFile(raw) as file:
        check_size(str(path), file.channels, file.frames)
        warn_if_cut_short(path, file)
        samples = file.read(file.frames, always_2d=True)
        variable = Variable(samples, {"its header": file.samplerate}, time_axis=0)
        details = {"comment": file.comment} if file.comment else {}
        return Contents(path, f"{file.format}, {file.subtype_info.lower()}", {"": variable}, details)
