"""Old archives, and unfit ones. The round trip is among the tests of the demo command."""

import io
import json
import zipfile
from pathlib import Path

import pytest

from closeout import backups
from closeout.stack import StackError
from tests.support.server import closeout

KEPT = sorted(Path(__file__).with_name("backups").glob("*.zip"))
MANIFEST = {
    "format": 1,
    "release": "0.1.0",
    "made_at": "2026-01-05T12:00:00Z",
    "secret_key": None,
    "secret_key_digest": "of another key",
}


def archive(manifest=MANIFEST, dump="the dump"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr("manifest.json", json.dumps(manifest))
        if dump:
            file.writestr("database.dump", dump)
    return content.getvalue()


REFUSED = {
    "empty": (b"", "is damaged"),
    "cut short": (archive()[:-30], "is damaged"),
    "one byte changed": (archive().replace(b"the dump", b"the lump"), "is damaged"),
    "no dump": (archive(dump=None), "is damaged"),
    "another program's": (archive(manifest=["a", "list"]), "is not a backup of Closeout"),
    "a later format": (archive(manifest={"format": 2}), "is of format 2"),
    "another key's": (archive(), "CLOSEOUT_SECRET_KEY is not the key"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_an_unfit_archive_is_refused_before_anything_is_made(name, tmp_path):
    content, cause = REFUSED[name]
    file, data = tmp_path / "backup.zip", tmp_path / "data"
    file.write_bytes(content)
    with pytest.raises(StackError, match=cause), backups.restored(file, into=data):
        pass
    assert not data.exists()


def test_the_kept_backup_of_each_format_is_restored_migrated_and_verified(tmp_path):
    assert KEPT
    for file in KEPT:
        restored = closeout("restore", file, "--data", tmp_path / file.stem)
        assert restored.returncode == 0, restored.stdout + restored.stderr
        assert "No fault found." in restored.stdout
