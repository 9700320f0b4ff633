"""The main job after clean installs of the last commit: from its wheel, and from its git URL.

Usage: python validation/install.py FOLDER
Each install gets a new environment and an empty cache of kernels in FOLDER, and runs there.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]


def call(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def install_and_run(requirement, folder):
    call(sys.executable, "-m", "venv", folder / "environment")
    programs = folder / "environment" / "bin"
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    options = {"cwd": folder, "env": clean | {"CALOMEL_CACHE": str(folder / "cache")}}
    call(programs / "pip", "install", "--quiet", requirement, **options)
    began = time.perf_counter()
    summary = json.loads(call(programs / "calomel", "run", "--json", **options))
    seconds, report = time.perf_counter() - began, folder / "calomel-output" / "report.html"
    answer = json.loads(call(programs / "calomel", "emulator", "query", "--json", **options))
    print(
        f"From {folder.name}: the first run took {seconds:.0f} s, ended with "
        f"{summary['burden_end_Mg']:.1f} Mg, and wrote {report.stat().st_size / 1e6:.1f} MB of "
        f"report. The emulator has {len(answer['receptors'])} receptors."
    )


if __name__ == "__main__":
    out, url = Path(sys.argv[1]).absolute(), f"git+{REPOSITORY.as_uri()}"
    call(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", out, url)
    [wheel] = out.glob("*.whl")
    print(f"The wheel has {wheel.stat().st_size / 1e6:.1f} MB.")
    install_and_run(wheel, out / "wheel")
    install_and_run(url, out / "git")
