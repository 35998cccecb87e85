"""The command line, run in this process on a warehouse of the test's own."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from dayahead.store.warehouse import Warehouse
from flows.cli import main


@dataclass
class Shell:
    folder: Path
    capsys: pytest.CaptureFixture

    @property
    def root(self):
        return self.folder / "warehouse"

    def file(self, name, text):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
        return path

    def run(self, *arguments):
        status = main([*map(str, arguments), "--warehouse", str(self.root)])
        output = self.capsys.readouterr()
        assert status == 0, output.err
        return output.out

    def refused(self, *arguments):
        """The message. The warehouse must be as it was."""
        before = self.contents()
        assert main([*map(str, arguments), "--warehouse", str(self.root)]) != 0
        assert self.contents() == before
        message = self.capsys.readouterr().err
        assert "Unexpected" not in message
        return message

    def contents(self):
        if not self.root.exists():
            return None
        return {path: path.read_bytes() for path in self.root.rglob("*") if path.is_file()}

    def rows(self, query):
        with Warehouse(self.root).connect() as connection:
            return connection.execute(query).fetchall()


@pytest.fixture
def shell(tmp_path, capsys):
    return Shell(tmp_path, capsys)
