"""Runs a page of the manual as its reader would, in an empty folder: check_tutorial.py PAGE NLTC."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def main(page: Path, nltc: Path) -> None:
    text = page.read_text()
    commands = re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    if not commands:
        sys.exit(f"{page} has no commands")
    environment = {**os.environ, "PATH": f"{nltc.resolve().parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        for name, contents in re.findall(r"Save this as `(.*?)`:\n\n```yaml\n(.*?)```", text, re.DOTALL):
            Path(folder, name).write_text(contents)
        # Unlike `set -e`, this also stops at the first half of `a && b`.
        for line in "".join(commands).splitlines():
            subprocess.run(line, shell=True, check=True, cwd=folder, env=environment)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
