"""The manual's Python runs, and prints what the manual says."""

import re
import subprocess
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")


def follow(page, wheel_command, capsys):
    """Runs the `python` blocks in order, and gives their variables. An `output` block has what one has printed."""
    subprocess.run([wheel_command, "examples"], check=True)
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    variables = {}
    for (language, code), (next_language, output) in zip(blocks, [*blocks[1:], ("", "")]):
        if language == "python":
            exec(compile(code, page.name, "exec"), variables)  # noqa: S102
            printed = capsys.readouterr().out
            assert next_language != "output" or printed == output
    return variables


def test_the_guide(project, wheel_command, capsys):
    assert "result" in follow(project / "docs/python.md", wheel_command, capsys)


@pytest.mark.filterwarnings("error")
def test_the_tutorial_finds_what_it_says(project, wheel_command, capsys):
    found = follow(project / "docs/experiment.md", wheel_command, capsys)
    for rates in [found["paper"], found["patient"]]:
        assert len(rates) == 5 and rates["analysis"].between(rates["low"], rates["high"]).all()
    assert Path("brakes.svg").stat().st_size > 0
