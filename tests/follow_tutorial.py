"""Runs the tutorial's commands as written, in the current folder, with public files served on loopback.

    python -m tests.follow_tutorial DATA [--update]

It fails if a command fails, or prints other words than the page shows. `--update` rewrites the page's output.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.mirror import serving

PAGE = Path(__file__).parents[1] / "docs" / "tutorial.md"
STEP = re.compile(r"^\$ (.*)\n((?:(?!\$ |```).*\n)*)", re.M)


def words(output):
    return re.sub(r"[-+\u2212]?\d[\d.,]*(e[-+]?\d+)?|-{2,}", "#", output).split()


def followed(page, data):
    """The page with the output that its commands give now."""
    with serving(data) as mirror:
        environment = {name: value for name, value in os.environ.items() if name != "MWBENCH_DATA"}
        environment |= {"MWBENCH_MIRROR": mirror, "MWBENCH_CACHE": os.path.abspath("cache")}

        def run(step):
            done = subprocess.run(["bash", "-c", step[1]], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{step[1]}\n{done.stderr}"
            return f"$ {step[1]}\n{done.stdout}"

        return STEP.sub(run, page)


if __name__ == "__main__":
    written = PAGE.read_text()
    now = followed(written, sys.argv[1])
    if sys.argv[2:] == ["--update"]:
        PAGE.write_text(now)
    elif words(now) != words(written):
        sys.exit(f"The tutorial's output has changed to:\n{now}")
