import socket

import pytest

from closeout.cli import main
from closeout.stack import ROLES
from closeout.stack.folder import DataFolder
from tests.support.server import closeout


def test_help_lists_every_command(capsys):
    assert main(["--help"]) == 0
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line[:2] == "  "}
    assert listed >= {"backup", "check", "demo", "replay", "restore", "serve", "verify"}


@pytest.mark.parametrize("command", ["replay", "check"])
def test_the_commands_that_read_files_import_no_django(command):
    result = closeout(command, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.stdout.startswith(f"usage: closeout {command}")
    assert "closeout.cli" in imported
    assert "django" not in imported


@pytest.mark.parametrize(
    "words", [["--port", "65536"], ["--port", "http"], ["--workers", "0"], ["--data", ""]]
)
def test_a_bad_option_is_named(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", *words])
    assert f"argument {words[0]}:" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "answer"),
    [(["check"], "no issues"), (["makemigrations", "--check", "--dry-run"], "No changes")],
)
def test_djangos_checks_need_no_settings_and_start_no_service(words, answer, tmp_path):
    result = closeout(*words, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert answer in result.stdout
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_command_is_named(tmp_path):
    result = closeout("sevre", cwd=tmp_path)
    assert result.returncode == 2
    assert "There is no command 'sevre'" in result.stderr


@pytest.mark.parametrize("words", [["verify"], ["backup", "out.zip"], ["shell"]])
def test_a_folder_with_no_installation_is_an_error_and_is_not_made(words, tmp_path):
    result = closeout(*words, "--data", "misspelt", cwd=tmp_path)
    assert result.returncode == 2
    assert f"There is no installation in {tmp_path / 'misspelt'}" in result.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("content", "cause"), [(b"{", "line 1"), (None, "No such file")])
def test_a_bad_case_file_stops_the_demo_before_anything_starts(content, cause, tmp_path):
    if content:
        (tmp_path / "case.json").write_bytes(content)
    result = closeout("demo", "--case", "case.json", "--data", "data", cwd=tmp_path)
    assert result.returncode == 2
    assert "case.json: " in result.stderr
    assert cause.lower() in result.stderr.lower()
    assert not (tmp_path / "data").exists()


def test_a_busy_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = closeout("serve", "--data", tmp_path, "--port", port)
    assert result.returncode == 2
    assert f"Port {port} of 127.0.0.1 is in use" in result.stderr


def test_a_folder_in_use_is_refused_and_keeps_its_logins(tmp_path):
    (tmp_path / "logins.json").write_text("{}")
    with DataFolder.open(tmp_path).claim(*ROLES):
        result = closeout("demo", "--data", tmp_path, "--port", 0)
    assert result.returncode == 2
    assert "is in use by a running Closeout" in result.stderr
    assert (tmp_path / "logins.json").exists()


def test_a_database_that_does_not_answer_is_named_without_its_password(tmp_path):
    outside = {
        "DATABASE_URL": f"postgresql://closeout:hunter2@/closeout?host={tmp_path}",
        "REDIS_URL": f"unix://{tmp_path}/redis",
    }
    result = closeout("serve", "--data", tmp_path, "--port", 0, env=outside)
    assert result.returncode == 2
    assert "The database does not answer" in result.stderr
    assert "hunter2" not in result.stderr
