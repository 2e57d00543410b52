"""From what the user names to ATF sets."""

from pathlib import Path

import soundfile

from designer.earpiece import builtin_earpiece
from designer.files import PathLike
from designer.values.arrays import Array
from designer.values.atfs import Atfs, AtfSet
from designer.values.resampling import resample_response


def load_atfs(
    source: PathLike,
    *,
    rate: int | None = None,
    input_rate: int | None = None,
    ir_length: int | str | None = None,
) -> Atfs:
    """Read a folder, a manifest or `"builtin"`."""
    if str(source) == "builtin":
        return builtin_earpiece(16_000 if rate is None else rate)
    sets = []
    for folder in sorted(Path(source).iterdir()):
        read = {path.stem: soundfile.read(path) for path in folder.glob("*.wav")}
        sets.append(AtfSet(**{role: data.T for role, (data, _) in read.items()}, name=folder.name))
    atfs = Atfs(read["mic"][1], tuple(sets), str(source), tuple(Path(source).glob("*/*.wav")))
    return atfs if rate is None else atfs.at_rate(rate)


def load_fir(path: PathLike, rate: int, input_rate: int | None = None) -> Array:
    """Read the one-channel FIR of `--forward-path`, at `rate`."""
    data, file_rate = soundfile.read(path)
    return resample_response(data, file_rate, rate)
