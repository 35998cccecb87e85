"""Where the password of `serve` comes from, and where it must not go."""

import shlex
import tomllib

import pytest
from prefect.settings import temporary_settings

from dayahead.errors import DayaheadError, UsageError
from dayahead.pipeline.operation.settings import read_operation
from dayahead.resources import resource_folder
from flows.cli import main
from flows.server.connecting import check_reachable


class StartedError(DayaheadError):
    pass


@pytest.fixture
def serve(cli, monkeypatch, tmp_path):
    """`serve` as far as the start of its server: the password that this gets, and the log."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("flows.server.serving.signal.signal", lambda *_: None)
    monkeypatch.setattr("flows.server.serving._check_free", lambda *_: None)

    def run(*arguments):
        passwords = []

        def start(command, env, **_):
            assert not any("secret" in str(word) for word in command)
            passwords.append(env.get("PREFECT_SERVER_API_AUTH_STRING", ""))
            raise StartedError

        with monkeypatch.context() as patch:
            patch.setattr("flows.server.serving.subprocess.Popen", start)
            log = cli("serve", *arguments).err
        return passwords[0] if passwords else None, log

    return run


def test_each_example_has_its_own_password_and_the_template_none(cli):
    first, second = (tomllib.loads(cli("serve", "--example").out)["password"] for _ in range(2))
    assert first != second
    assert len(first.removeprefix("dayahead:")) == 32
    template = resource_folder("deployments") / "dayahead.toml"
    assert "password" not in tomllib.loads(template.read_text())


def test_the_file_that_the_example_is_printed_to_is_private(tmp_path, monkeypatch):
    path = tmp_path / "dayahead.toml"
    with path.open("w") as file, monkeypatch.context() as patch:
        path.chmod(0o644)
        patch.setattr("sys.stdout", file)
        assert main(["serve", "--example"]) == 0
    assert path.stat().st_mode & 0o777 == 0o600
    operation = read_operation(path)
    assert operation.settings.password.get_secret_value() not in repr(operation)


def test_settings_without_a_password_still_serve_but_only_on_loopback(serve, tmp_path):
    (tmp_path / "dayahead.toml").write_text("port = 4201")
    assert serve()[0] == ""
    password, log = serve("--host", "0.0.0.0")
    assert password is None
    assert "PREFECT_SERVER_API_AUTH_STRING" in log


def test_the_environment_goes_before_the_settings_and_those_before_the_file(serve, tmp_path):
    (tmp_path / "dayahead.toml").write_text('password = "a:secret"')
    (tmp_path / "dayahead.toml").chmod(0o644)
    password, log = serve("--host", "0.0.0.0", "--password-file", "unused")
    assert password == "a:secret"
    assert "a:secret" not in log
    assert "Every user of this machine can read" in log
    assert not (tmp_path / "unused").exists()
    with temporary_settings({"PREFECT_SERVER_API_AUTH_STRING": "b:secret"}):
        assert serve()[0] == "b:secret"


def test_the_units_command_makes_up_a_password_and_keeps_it(serve, tmp_path):
    unit = (resource_folder("deployments") / "dayahead.service").read_text()
    command = unit.partition("ExecStart=")[2].splitlines()[0]
    for folder in ("/etc/dayahead/", "/var/lib/dayahead/"):
        command = command.replace(folder, "")
    (tmp_path / "dayahead.toml").write_text("")
    (password, log), (again, _) = (serve(*shlex.split(command)[2:]) for _ in range(2))
    assert password == again == (tmp_path / "password").read_text().strip()
    assert password.partition(":")[2] not in log
    assert (tmp_path / "password").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "cause"), [("empty", "must hold"), ("no/folder", "No such")])
def test_a_bad_password_file_does_not_open_the_server(serve, tmp_path, name, cause):
    (tmp_path / "empty").touch()
    password, log = serve("--password-file", name)
    assert password is None
    assert cause in log


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('password = "secret"', "password: it has the form user:password"),
        ('password = "a:secreté"', "in ASCII"),
        ('password = ["a:secret"]', "password: "),
        ('pasword = "a:secret"', "nearest is 'password'"),
        ("password = a:secret", "line 1"),
        ('allowed_hosts = ["*"]', "allowed_hosts.0: .* no scheme, path or wildcard"),
    ],
)
def test_a_bad_setting_is_named_and_no_password_shown(tmp_path, line, cause):
    (tmp_path / "bad.toml").write_text(line, "utf-8")
    with pytest.raises(UsageError, match=cause) as refusal:
        read_operation(tmp_path / "bad.toml")
    assert "secret" not in str(refusal.value).removeprefix(str(tmp_path))


def test_a_command_that_lacks_the_password_is_told_where_to_give_it(prefect_server):
    with (
        temporary_settings({"PREFECT_API_AUTH_STRING": "a:wrong"}),
        pytest.raises(DayaheadError, match="Set PREFECT_API_AUTH_STRING"),
    ):
        check_reachable("the address")
