"""Follows a page of the manual as a reader would: saves its files, and runs its commands and code.

`python tests/manual.py FOLDER PAGE...` does that at full length.
"""

import contextlib
import re
import shlex
import signal
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from small_runs import start_command

from calomel.cli import app

_BLOCK = re.compile(r"(?:[Ss]ave this as `([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```", re.S | re.M)


def blocks(page):
    """Each fenced block: the name to save it under or "", its language, and its text."""
    return _BLOCK.findall(page.read_text("utf-8"))


def commands(text):
    """The words of each command in a block."""
    lines = text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def run_calomel(words):
    assert words[0] == "calomel", f"no test runs {shlex.join(words)}"
    if words[1:3] != ["emulator", "serve"]:
        assert not app(words[1:], standalone_mode=False)
        return
    with start_command(*words[1:], "--port", 0) as server:
        try:
            address = re.search(r"http://\S+/", server.stderr.readline())[0]
            assert b"<h1>" in build_opener(ProxyHandler({})).open(address, timeout=60).read()
        finally:
            server.send_signal(signal.SIGINT)


def follow(page, run=run_calomel):
    """In the working directory. Returns the names that its Python has defined."""
    names = {}
    for file, language, text in blocks(page):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        else:
            assert language == "sh", f"{page.name} has a block that is neither saved nor run"
            for words in commands(text):
                run(words)
    return names


if __name__ == "__main__":
    for page in [Path(name).absolute() for name in sys.argv[2:]]:
        (folder := Path(sys.argv[1], page.stem)).mkdir(parents=True)
        with contextlib.chdir(folder):
            began = time.perf_counter()
            follow(page)
            print(f"{page.name} took {time.perf_counter() - began:.0f} s\n", flush=True)
