"""Every comparison in one run, as a Markdown table: `python -m tests.benchmarks`. Linux only."""

import os
import platform
import subprocess
import sys

from heq_rt.lab.bench import machine
from tests.benchmarks import from_python, native, whole_process

print(machine(), "\n\n| Work | Measured | Target |\n|---|---|---|", flush=True)
native.against_the_peak()
if platform.machine() == "x86_64":
    avx2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    subprocess.run([sys.executable, "-m", native.__name__], env={**os.environ, **avx2}, check=True)
native.against_zita()
from_python.against_python_peers()
whole_process.rendering()
whole_process.designing()
whole_process.starting()
