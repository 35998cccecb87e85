"""Runs the code of docs/walkthrough.md, and holds it to the output that the page shows."""

import re
import shlex
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "walkthrough.md"


def words(text):
    return [float(word) if re.fullmatch(r"-?\d+\.\d+", word) else word for word in text.split()]


def about(word):
    return word if isinstance(word, str) else pytest.approx(word, rel=0.02, abs=0.11)


def test_the_walkthrough_gives_its_output(cli, prefect_server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names, printed, outputs = {}, "", []
    for language, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(), re.DOTALL):
        if language == "text":
            outputs.append((printed, text))
        elif file := re.match(r"# (\w+\.py)\n", text):
            Path(file[1]).write_text(text)
        elif language == "python":
            capsys.readouterr()
            exec(text, names)
            printed = capsys.readouterr().out
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                if program == "export":
                    monkeypatch.setenv(*arguments[0].split("="))
                    continue
                result = cli(*arguments)
                assert result.status == 0, result.err
                printed = result.out
    del sys.modules["my_models"]
    assert len(outputs) == 4
    # Another kind of processor changes the last digits of a network's weights.
    for printed, shown in outputs:
        assert words(printed) == [*map(about, words(shown))], printed
