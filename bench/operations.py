"""Count the floating-point operations that a function executes, with Valgrind's callgrind.

Each lane of an addition, multiplication, division, root, comparison, minimum, maximum or rounding counts as
one, and a fused multiply-add as two. In single precision they count half, since a core does twice as many.
Valgrind has no AVX-512, so the count is that of the AVX2 kernels.
"""

import re
import subprocess
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

ARITHMETIC = re.compile(
    r"^ *(\w+):\tv?(add|sub|mul|div|sqrt|min|max|round|u?comi|cmp\w*|(fn?m(?:add|sub))\d+)([sp])([sd]) (.*)",
    re.M,
)


@cache
def weights(program: str) -> dict[int, float]:
    """The operations of each instruction, by its address."""
    listing = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", program], text=True)
    return {
        int(address, 16): (2 if fused else 1)
        * ((4 if "ymm" in operands else 2) if shape == "p" else 1 if kind == "d" else 0.5)
        for address, _, fused, shape, kind, operands in ARITHMETIC.findall(listing)
    }


def count(command: list[str], function: str, env: Mapping[str, str] | None = None, text: str = "") -> int:
    """The operations inside calls of `function`, a pattern. `text` is the command's input."""
    program = str(Path(command[0]).resolve())
    with tempfile.NamedTemporaryFile("r") as profile:
        flags = ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"]
        flags += [f"--toggle-collect={function}", f"--callgrind-out-file={profile.name}"]
        valgrind = ["valgrind", "--quiet", "--tool=callgrind", *flags]
        subprocess.run([*valgrind, *command], env=env, input=text, text=True, check=True, capture_output=True)
        lines = iter(Path(profile.name).read_text().splitlines())
    total, ours = 0.0, False
    for line in lines:
        if line.startswith("ob="):
            ours = line[3:] == program
        elif line.startswith("calls="):
            next(lines)  # the callee's cost, which it reports itself
        elif ours and line.startswith("0x"):
            address, *times = line.split()
            total += weights(program).get(int(address, 16), 0) * sum(map(int, times))
    if total == 0:
        raise RuntimeError(f"{program} did no arithmetic in {function}")
    return round(total)
