"""A folder for numba's cache that is never stale, half-written or damaged.

numba does not notice an edit to a callee in another file, and runs whatever machine code it finds. So the
folder's name holds a hash of every source and of the target, and a checksum seals its content.
"""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import platformdirs
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features

_SEAL = "seal"
_KEPT_BUILDS = 16


@cache
def cpu_features() -> list[str]:
    """Of the CPU that numba compiles for, which NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can change."""
    chosen = numba.config.CPU_FEATURES
    return (get_host_cpu_features() if chosen is None else chosen).split(",")


def cpu_name() -> str:
    return numba.config.CPU_NAME or get_host_cpu_name()


def _hash(files: Iterable[Path], *facts: object) -> str:
    hasher = hashlib.sha256(repr(facts).encode())
    for path in sorted(files):
        hasher.update(os.fsencode(path.name) + path.read_bytes())
    return hasher.hexdigest()[:20]


def _build_name(group: str) -> str:
    here = Path(__file__).parent
    sources = sorted(here.rglob("*.py"))
    # numba's own index also depends on where the sources lie and when they were written.
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    versions = sys.version, numba.__version__, llvmlite.__version__
    return f"{group}-{_hash(sources, stamps, versions, cpu_name(), cpu_features())}"


def _checksum(folder: Path) -> bytes:
    return _hash(folder.rglob("*.nb[ic]")).encode()


def _is_sound(folder: Path) -> bool:
    try:
        # numba passes over a cache folder that it cannot write to.
        writable = all(os.access(inner, os.W_OK) for inner in folder.iterdir())
        return writable and (folder / _SEAL).read_bytes() == _checksum(folder)
    except OSError:
        return False


@contextmanager
def _numba_cache_in(folder: Path) -> Iterator[None]:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def _new_draft(root: Path, stale: Path) -> Path | None:
    try:
        root.mkdir(parents=True, exist_ok=True)
        builds = sorted(root.iterdir(), key=lambda build: build.stat().st_mtime)
        for build in [stale, *builds[:-_KEPT_BUILDS]]:
            shutil.rmtree(build, ignore_errors=True)
        if shutil.disk_usage(root).free < 10_000_000:
            return None
        return Path(tempfile.mkdtemp(prefix="draft-", dir=root))
    except OSError:
        return None


@contextmanager
def kernel_cache(group: str) -> Iterator[bool]:
    """Compile eagerly inside this block, with numba's `cache` option set to the value that it yields."""
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("heq", appauthor=False)) / "heq-kernels"
    folder = root / _build_name(group)
    if _is_sound(folder):
        with _numba_cache_in(folder):
            yield True
        return
    draft = _new_draft(root, stale=folder)
    if draft is None:
        logging.getLogger("heq").info(
            f"Cannot write to {root}, so the kernels are compiled at each start. NUMBA_CACHE_DIR names another folder."
        )
        yield False
        return
    logging.getLogger("heq").info("Compiling the kernels for this machine. They are kept for the next start.")
    try:
        with _numba_cache_in(draft):
            yield True
        with suppress(OSError):  # another process may have finished first
            (draft / _SEAL).write_bytes(_checksum(draft))
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
