"""Delivery to real S3, SFTP and WebDAV servers. The folder target gives the expected files."""

import logging
import re
import shutil
from pathlib import Path

import asyncssh
import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from data.delivery.sftp import known_hosts, read_private_key
from flows.texts.release import delivery_lines
from tasks.release.withdrawal import Selection, order
from tests.data.delivery.servers import PASSWORD, s3_server, sftp_server, webdav_server
from tests.data.delivery.stored import content_of, document, files_in

pytestmark = pytest.mark.slow

SERVERS = {"s3": s3_server, "sftp": sftp_server, "webdav": webdav_server}
DOCUMENTS = [document(f"pension-regular-{term}") for term in (12, 20, 30)]
# Each document and its metadata, and the manifest twice.
FILES = 8


@pytest.fixture(params=SERVERS)
def server(request, desk, tmp_path):
    with SERVERS[request.param](tmp_path / "server") as running:
        yield running


@pytest.fixture
def sftp(desk, tmp_path):
    with sftp_server(tmp_path / "server") as running:
        yield running


def in_a_folder(desk, run, **options):
    """What an undisturbed delivery to a new folder gives."""
    desk.deliver(run, targets={"plain": {"folder": "plain", **options}})
    files = files_in(desk.root / "plain")
    return {name: content.replace(b'"plain"', b'"dms"') for name, content in files.items()}


@pytest.mark.parametrize("limit", [3, FILES - 1])
def test_cut_off_and_repeated_it_ends_complete_with_nothing_sent_twice(desk, server, limit):
    run = desk.run(DOCUMENTS)
    server.limit = limit
    assert desk.deliver(run, **server.target).failed
    assert len(server.uploads) == limit
    assert not [name for name in server.files() if name.startswith("manifests") and "json" in name]
    assert run.rows("deliveries") == []

    server.limit = None
    summary = desk.deliver(run, **server.target)
    assert (summary.problems, summary.targets[0].delivered) == ([], 3)
    assert len(server.uploads) == len(set(server.uploads)) == FILES

    again = desk.deliver(run, **server.target).targets[0]
    assert (again.delivered, again.unchanged, len(server.uploads)) == (0, 3, FILES)
    assert server.files() == in_a_folder(desk, run)


def test_awkward_names_arrive_as_in_a_folder(desk, server):
    pattern = {"file_names": "{product_name}/{language}/{option_name} {case_id}"}
    name = '../<script>#read("x") {{ 7*7 }} =1+1 50%2F [a] & Société Générale Ž €?'
    run = desk.run([document("pension-regular-30-world")], name=name)
    assert not desk.deliver(run, **server.target, **pattern).failed
    assert server.files() == in_a_folder(desk, run, **pattern)


def test_a_fixed_name_is_replaced_withdrawn_and_valid_again(desk, server):
    target = server.target | {"file_names": "{case_id}"}
    desk.deliver(desk.run([document()]), **target)
    order(desk.store, Selection(["pension"]), "Compliance", "Wrong costs")
    desk.deliver(**target)
    assert b"Wrong costs" in server.files()["pension-regular-30.pdf.withdrawn.json"]
    assert not desk.deliver(desk.run([document(version=2)]), **target).failed
    files = server.files()
    assert files["pension-regular-30.pdf"] == content_of(document(version=2))
    assert "pension-regular-30.pdf.withdrawn.json" not in files


def test_no_secret_reaches_a_log_a_message_or_a_file(desk, server, caplog, capfd, monkeypatch):
    secrets = {"DMS_PASSWORD": PASSWORD, "DMS_TOKEN": "dummy-session-token-77"}
    monkeypatch.setenv("DMS_TOKEN", secrets["DMS_TOKEN"])
    target = dict(server.target)
    if "endpoint" in target:
        target["session_token"] = {"env": "DMS_TOKEN"}
    caplog.set_level(logging.DEBUG)
    run = desk.run(DOCUMENTS)
    server.limit = 1
    lines = delivery_lines(desk.deliver(run, **target))
    server.limit = None
    lines += delivery_lines(desk.deliver(run, **target))
    # The test's own servers may log what they receive.
    clients = [one for one in caplog.records if one.threadName in ("MainThread", "fsspecIO")]
    said = repr([lines, capfd.readouterr(), [one.getMessage() for one in clients]])
    said += repr([run.rows("deliveries"), server.files(), files_in(desk.root)])
    assert "3 files delivered" in said
    assert "quokka" not in said
    assert secrets["DMS_TOKEN"] not in said


@pytest.mark.parametrize("start", [sftp_server, webdav_server])
def test_a_wrong_password_is_named_as_the_cause(desk, tmp_path, monkeypatch, start):
    monkeypatch.setenv("DMS_PASSWORD", "dummy-wrong")
    with start(tmp_path / "server") as server:
        [problem] = desk.deliver(desk.run(DOCUMENTS), **server.target).problems
    assert "access was refused" in problem
    assert "dummy-wrong" not in problem


def test_a_missing_variable_is_named(desk, server, monkeypatch):
    monkeypatch.delenv("DMS_PASSWORD")
    [problem] = desk.deliver(desk.run(DOCUMENTS), **server.target).problems
    assert "the variable DMS_PASSWORD is not set" in problem


def test_a_missing_bucket_is_not_created(desk, tmp_path):
    with s3_server(tmp_path) as server:
        target = server.target | {"address": "s3://mistyped/kids"}
        [problem] = desk.deliver(desk.run(DOCUMENTS), **target).problems
    assert "bucket does not exist" in problem
    assert server.uploads == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda host, key, other: f"{host} {other}", "expects SHA256:"),
        (lambda host, key, other: f"elsewhere {key}", "holds no host key for [127.0.0.1]"),
        (lambda host, key, other: f"{host} {key}\n@revoked * {key}", "holds no host key"),
    ],
)
def test_a_host_with_a_wrong_or_unknown_key_gets_no_password(desk, sftp, change, cause):
    file = Path(sftp.target["known_hosts"])
    host, key = file.read_text(encoding="ascii").strip().split(" ", 1)
    other = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode()
    file.write_text(change(host, key, other), encoding="ascii")
    [problem] = desk.deliver(desk.run(DOCUMENTS), **sftp.target).problems
    assert cause in problem
    assert (sftp.logins, sftp.uploads) == ([], [])


def test_missing_known_hosts_are_named(desk, sftp):
    [problem] = desk.deliver(desk.run(DOCUMENTS), **sftp.target | {"known_hosts": "keys"}).problems
    assert str(desk.root / "keys") in problem
    assert sftp.logins == []


def test_known_hosts_as_powershell_saves_them(tmp_path):
    key = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode().strip()
    lines = ["# dms:22 SSH-2.0", f"@cert-authority *.example {key}", "a b c", f"dms\t{key} note"]
    (tmp_path / "hosts").write_text("\r\n".join(lines), encoding="utf-16")
    assert [entry.hostnames for entry in known_hosts(tmp_path / "hosts")] == [["dms"]]


@pytest.mark.parametrize("scalar", [2**254, 2**255])
@pytest.mark.parametrize(("form", "passphrase"), [("openssh", None), ("pkcs8-pem", "dummy")])
def test_private_keys_with_and_without_padding_or_passphrase(scalar, form, passphrase):
    plain = ec.derive_private_key(scalar, ec.SECP256R1()).private_bytes(
        Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()
    )
    key = asyncssh.import_private_key(plain)
    text = key.export_private_key(form, passphrase).decode().replace("\n", "\r\n")
    assert read_private_key(text, passphrase).asbytes() == key.public_data
    assert read_private_key(text[:99], passphrase) is None


@pytest.mark.parametrize("algorithm", ["ssh-ed25519", "ecdsa-sha2-nistp256", "ssh-rsa"])
def test_a_private_key_and_a_server_without_posix_rename(desk, tmp_path, monkeypatch, algorithm):
    key = asyncssh.generate_private_key(algorithm)
    monkeypatch.setenv("DMS_KEY", key.export_private_key().decode())
    with sftp_server(tmp_path / "server", key, posix_rename=False) as server:
        target = server.target | {"password": None, "private_key": {"env": "DMS_KEY"}}
        target |= {"file_names": "{case_id}", "address": target["address"][:-4] + "~/kids"}
        for version in (1, 2):
            assert desk.deliver(desk.run([document(version=version)]), **target).problems == []
        assert server.files()["pension-regular-30.pdf"] == content_of(document(version=2))


def test_batches_that_a_restore_lost_are_noticed_and_taken_in(desk, server):
    desk.deliver(desk.run([document()]), **server.target)
    lost = desk.run([document(version=2)])
    desk.deliver(lost, **server.target)
    shutil.rmtree(lost.folder)
    new = desk.run([document(version=3)])
    refused = desk.deliver(new, **server.target)
    assert refused.failed and "--take-in" in delivery_lines(refused)[-1]
    assert not desk.courier(**server.target).take_in().failed
    assert not desk.deliver(desk.run([document(version=3)]), **server.target).failed
    assert [name[10:16] for name in sorted(server.files()) if re.match("manifests.*csv", name)] == [
        *("000001", "000002", "000003")
    ]


@pytest.mark.parametrize("start", [sftp_server, webdav_server])
def test_a_folder_that_is_gone_from_the_server_is_not_made_again(desk, tmp_path, start):
    with start(tmp_path / "server") as server:
        desk.deliver(desk.run([document()]), **server.target)
        [manifests] = (tmp_path / "server").rglob("manifests")
        shutil.rmtree(manifests.parent)
        [problem] = desk.deliver(desk.run([document(version=2)]), **server.target).problems
    assert "has had deliveries, and is missing" in problem
