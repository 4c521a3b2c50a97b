"""The case pack: a ZIP archive that can be checked with no database and no Django.

Its comment, the seal, is the SHA-256 of every byte before it. Its manifest holds the hash of each
file, and is signed with the key that signs receipts. Packs of the first release have no signature.
"""

import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import msgspec

from auctions.signatures import is_genuine
from rulebook.casefile import CaseFileError, outcome_json, read_case
from rulebook.outcome import decide

FORMAT = 1
MAX_BYTES = 2**30
SEAL_LENGTH = 64
MANIFEST = "manifest.json"
REQUIRED = ("case.json", "outcome.json", "terms.json", "notices.json", "audit.json")
_STORED = re.compile(r"realisations/([0-9]+)/case\.json")


class Signer(Protocol):
    key_id: str

    def sign(self, text: str) -> str: ...


def write(
    documents: Mapping[str, Any], *, about: Mapping[str, Any], signer: Signer | None = None
) -> bytes:
    files = {name: _text(document) for name, document in documents.items()}
    hashes = {name: _sha256(content) for name, content in files.items()}
    manifest = {"format": FORMAT, **about, "files": hashes}
    if signer:
        manifest["signing_key"] = signer.key_id
        manifest["signature"] = signer.sign(_signed_text(manifest))
    files[MANIFEST] = _text(manifest)
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        archive.comment = bytes(SEAL_LENGTH)
    body = output.getvalue()[:-SEAL_LENGTH]
    return body + _sha256(body).encode()


def seal(pack: bytes) -> str:
    return _sha256(pack[:-SEAL_LENGTH])


def faults(pack: bytes, *, public_keys: Mapping[str, str] | None = None) -> list[str]:
    """All that is wrong with a pack. An empty list means that it is whole and adds up.

    With `public_keys`, by their ids, it must also have been signed by one of them.
    """
    found = []
    if pack[-SEAL_LENGTH:] != seal(pack).encode():
        found.append("The seal does not match: this is not the archive as it was exported.")
    try:
        for fault in _faults_in(_unpacked(pack), public_keys):
            found.append(fault)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        found.append("The archive is damaged, or is no ZIP archive.")
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        found.append("The archive does not hold what a case pack holds.")
    return found


def _unpacked(pack: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(pack)) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > MAX_BYTES:
            raise ValueError("Too large.")
        if len({entry.filename for entry in entries}) < len(entries):
            raise ValueError("A name is repeated.")
        if any(
            entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            for entry in entries
        ):
            raise ValueError("An unknown compression.")
        return {entry.filename: archive.read(entry) for entry in entries}


def _faults_in(files: dict[str, bytes], public_keys: Mapping[str, str] | None) -> Iterator[str]:
    manifest = json.loads(files.pop(MANIFEST))
    if manifest["format"] != FORMAT:
        yield f"The pack is not of format {FORMAT}, which this version reads."
        return
    if public_keys is not None:
        if "signature" not in manifest:
            yield "The pack is not signed. Export it again, or compare its seal with the server's."
        elif not is_genuine(manifest | {"signed": _signed_text(manifest)}, public_keys):
            yield "None of these keys has signed this manifest."
    listed = manifest["files"]
    for name in sorted({*listed, *files, *REQUIRED}):
        if name not in files:
            yield f"{name!a} is missing."
        elif listed.get(name) != _sha256(files[name]):
            yield f"{name!a} differs from the manifest."
    rows = json.loads(files["audit.json"])
    yield from _chain_faults(rows, manifest["chains"])
    recorded = {row["data"]["digest"] for row in rows if row["action"] == "fund.realised"}
    stored = {_digest(json.loads(files[name])) for name in files if _STORED.fullmatch(name)}
    if stored != recorded:
        yield "The stored case files are not those that the audit chain records."
    for name in files:
        if name == "case.json" or _STORED.fullmatch(name):
            yield from _replay_faults(name, files)


def _chain_faults(rows: list[dict[str, Any]], heads: Mapping[str, str]) -> Iterator[str]:
    last: dict[str, tuple[int, str]] = {}
    for row in rows:
        chain = row["chain"]
        position, previous = last.get(chain, (0, ""))
        linked = [
            previous,
            chain,
            position + 1,
            row["at"],
            row["actor"],
            row["action"],
            row["data"],
        ]
        if (row["position"], row["hash"]) != (position + 1, _digest(linked)):
            yield f"Audit chain {chain!a}: row {row['position']!a} does not match its hash."
        last[chain] = row["position"], row["hash"]
    if {chain: head for chain, (_, head) in last.items()} != heads:
        yield "The audit chains do not end where the manifest says."


def _replay_faults(name: str, files: Mapping[str, bytes]) -> Iterator[str]:
    outcome = name.replace("case.json", "outcome.json")
    try:
        if outcome_json(decide(read_case(files[name]))) != json.loads(files[outcome]):
            yield f"{name} does not replay to {outcome}."
    except CaseFileError as error:
        yield f"{name} cannot be replayed. {error.faults[0]}"


def _signed_text(manifest: Mapping[str, Any]) -> str:
    """The prefix keeps a pack's signature from passing for a receipt's, which starts with `{`."""
    unsigned = {key: value for key, value in manifest.items() if key != "signature"}
    return "closeout case pack\n" + msgspec.json.encode(unsigned, order="sorted").decode()


def _text(document: Any) -> bytes:
    return msgspec.json.format(msgspec.json.encode(document), indent=1) + b"\n"


def _digest(value: Any) -> str:
    return _sha256(msgspec.json.encode(value, order="sorted"))


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
