"""The Python in the manual runs, and the assertions in it hold."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest
import stochnet

PACKAGE = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["README.md", "../../docs/python.md"])
def test_a_page_runs(page, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text(), re.DOTALL)
    runnable = [block for block in blocks if "SLURMCluster" not in block]
    assert runnable
    for block in blocks:
        compile(block, page, "exec")
    code = "\n".join(runnable)
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=300)


def test_the_docstring_holds():
    failed, attempted = doctest.testmod(stochnet)
    assert (failed, attempted > 0) == (0, True)
