import pytest

from dayahead.errors import UsageError
from dayahead.pipeline.operation.settings import read_operation

SETTINGS = '# Ours\r\nwarehouse = "Süd"\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_settings_in_any_encoding_of_unicode(tmp_path, encoding):
    (path := tmp_path / "dayahead.toml").write_bytes(SETTINGS.encode(encoding))
    assert read_operation(path).warehouse.root.name == "Süd"


def test_a_code_page_is_not_guessed_for_a_folders_name(tmp_path):
    (path := tmp_path / "dayahead.toml").write_bytes(SETTINGS.encode("cp1252"))
    with pytest.raises(UsageError, match=r"dayahead\.toml, line 2: this is not UTF-8"):
        read_operation(path)
