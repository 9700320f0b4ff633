"""The README's example runs, and the manual's links lead somewhere."""

import re
from pathlib import Path

from small_runs import SMALL

import calomel

ROOT = Path(__file__).parents[1]


def test_the_python_example(small_result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    run = calomel.run
    monkeypatch.setattr(
        calomel, "run", lambda out, overrides: run(out=out, overrides=SMALL | overrides)
    )
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1], names)
    halved, whole = (
        r.summary["emitted_Mg"]["anthropogenic"] for r in (names["result"], small_result)
    )
    # GMA 2018 gives China about a quarter of the world's emissions.
    assert 0.85 < halved / whole < 0.9
    assert float(capsys.readouterr().out) > 0


def test_links():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
