"""MAT files up to version 7, which includes the ITA-Toolbox's `.ita`."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from designer.formats.readers.contents import Contents, reading
from designer.formats.readers.workspace import Leaf, check_unpacked_size, workspace

_COMPRESSED = 15


def read_matlab(path: Path) -> Contents:
    with reading(path, "a MAT file"), warnings.catch_warnings(action="ignore"):
        check_unpacked_size(path, max(path.stat().st_size, sum(_unpacked_sizes(path))))
        with path.open("rb") as file:
            stored = scipy.io.loadmat(file)
        names = [name for name in stored if not name.startswith("__")]
        return workspace(path, "MAT", (leaf for name in names for leaf in _leaves(name, stored[name])))


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """Of each variable, from the tag at its start."""
    with path.open("rb") as file:
        order = {b"IM": "<II", b"MI": ">II"}.get(file.read(128)[126:])
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order, tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                _, size = struct.unpack(order, zlib.decompressobj().decompress(file.read(4096), 8))
            yield size
            file.seek(end)


def _leaves(name: str, value: Any) -> Iterator[Leaf]:
    opaque = scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction
    if not isinstance(value, np.ndarray) or isinstance(value, opaque):
        return
    if value.dtype.names:
        for number, item in enumerate(value.ravel(order="F"), 1):
            for key in value.dtype.names:
                yield from _leaves(
                    f"{name}({number}).{key}" if value.size > 1 else f"{name}.{key}", item[key]
                )
    elif value.dtype.kind == "U" and value.size <= 1:
        yield name, "".join(value.flat)
    elif value.dtype.kind in "OU":
        for number, item in enumerate(value.ravel(order="F"), 1):
            cell = f"{name}{{{number}}}"
            yield from [(cell, item.strip())] if isinstance(item, str) else _leaves(cell, item)
    else:
        yield name, value
