"""With the JIT off every solver runs as plain Python, which also checks each index."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.solvers.small_cases import results


def test_plain_python_gives_what_machine_code_gives(tmp_path):
    saved = tmp_path / "results.npz"
    subprocess.run(
        [sys.executable, "-m", "tests.solvers.small_cases", saved], check=True,
        cwd=Path(__file__).parents[2], env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
    )  # fmt: skip
    interpreted, compiled = np.load(saved), dict(results())
    assert list(interpreted) == list(compiled)
    for name, values in compiled.items():
        np.testing.assert_allclose(interpreted[name], values, rtol=1e-9, atol=1e-12, err_msg=name)
