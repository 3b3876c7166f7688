"""Pulling and delivery over HTTPS, through tinyproxy, to servers of a private authority."""

import socket
import ssl
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from data.market.history import Need
from data.market.responses import PullError
from data.network.proxies import proxy_for, variables_to_reach
from tasks.planning.pulling import pull_needs, pull_new_calibrations
from tests import network
from tests.data.delivery import servers
from tests.data.delivery.stored import Desk, content_of, document
from tests.data.market.samples import DAY, bundesbank_csv
from tests.workspaces import DEMO

OVER_HTTPS = ("market", "calibration", "s3", "webdav", "webhook")


@pytest.fixture
def desk(tmp_path, monkeypatch):
    servers.dummy_credentials(monkeypatch, tmp_path)
    network.without_network_settings(monkeypatch)
    (tmp_path / "workspace").mkdir()
    return Desk(tmp_path / "workspace")


@pytest.fixture
def authority(tmp_path):
    return network.Authority(tmp_path, "company")


@pytest.fixture
def proxy(desk, tmp_path, monkeypatch):
    with network.tinyproxy(tmp_path) as running:
        monkeypatch.setenv("HTTPS_PROXY", running.address)
        yield running


@pytest.fixture
def start(desk, tmp_path):
    """Starts a server. Gives its address, and a call that gives the failure or checks arrival."""

    def pulling(kind, tls):
        calibration = (DEMO / "calibrations/de_2026.toml").read_bytes()
        content = bundesbank_csv().encode() if kind == "market" else calibration

        def app(environ, start_response):
            start_response("200 OK", [])
            return [content]

        address = stack.enter_context(servers.serving(app, tls))

        def pull(**keys):
            keys |= {"bundesbank_address": address, "calibration_source": f"{address}/de.toml"}
            desk.configure(
                "[market]\nretries = 0\n" + "\n".join(f"{k} = '{keys[k]}'" for k in keys)
            )
            try:
                if kind == "market":
                    [file] = pull_needs(desk.root, [Need("day", DAY)])
                else:
                    [file] = pull_new_calibrations(desk.root)
            except PullError as error:
                return str(error)
            assert file.read_bytes() == content

        return address, pull

    def delivering(kind, tls):
        if kind == "webhook":
            hook = stack.enter_context(servers.webhook_server(tls))
            address, target = hook.address, {"webhook": hook.address}
        else:
            options = {} if kind == "sftp" else {"tls": tls}
            serve = getattr(servers, f"{kind}_server")
            server = stack.enter_context(serve(tmp_path / "server", **options))
            target = server.target
            address = target.get("endpoint", target["address"])
        run = desk.run([document()])

        def deliver(**keys):
            if problems := desk.deliver(run, **target | keys).problems:
                return problems[0]
            if kind == "webhook":
                assert [body["event"] for body, *_ in hook.calls] == ["delivered"]
            else:
                assert content_of(document()) in server.files().values()

        return address, deliver

    with ExitStack() as stack:
        yield lambda kind, tls=None: (pulling if kind in OVER_HTTPS[:2] else delivering)(kind, tls)


def tunnel_to(address):
    return {f"CONNECT 127.0.0.1:{urlsplit(address).port}"}


def test_the_authority_is_one_that_strict_checking_refuses(start, authority):
    """Python 3.13 sets this flag by default."""
    address, _ = start("market", authority.issue())
    strict = ssl.create_default_context(cafile=authority.file)
    strict.verify_flags |= ssl.VERIFY_X509_STRICT
    with (
        socket.create_connection(("127.0.0.1", urlsplit(address).port)) as connection,
        pytest.raises(ssl.SSLCertVerificationError),
    ):
        strict.wrap_socket(connection, server_hostname="127.0.0.1")


@pytest.mark.parametrize("trusted_by", ["store", "key", "SSL_CERT_FILE"])
@pytest.mark.parametrize("kind", OVER_HTTPS)
def test_it_passes_the_proxy_once_the_authority_is_trusted(
    start, proxy, authority, monkeypatch, kind, trusted_by
):
    address, send = start(kind, authority.issue())
    failure = send()
    assert "not trusted: unable to get local issuer certificate" in failure
    assert "system's certificate store" in failure
    if trusted_by == "store":
        network.as_the_system_store(monkeypatch, authority.file)
    elif trusted_by != "key":
        monkeypatch.setenv(trusted_by, str(authority.file))
    assert send(**{"certificates": "../company.pem"} if trusted_by == "key" else {}) is None
    assert proxy.asked() == tunnel_to(address)


@pytest.mark.parametrize(
    ("kind", "variable"),
    [*((kind, "SSL_CERT_FILE") for kind in OVER_HTTPS), ("s3", "AWS_CA_BUNDLE")],
)
def test_a_stated_file_replaces_the_store_and_is_named(
    start, authority, tmp_path, monkeypatch, kind, variable
):
    other = network.Authority(tmp_path, "other").file
    network.as_the_system_store(monkeypatch, authority.file)
    monkeypatch.setenv(variable, str(other))
    _, send = start(kind, authority.issue())
    assert f"Only the authorities in {other} count, since {variable} names it" in send()
    assert "none.pem, which the key certificates names, cannot be" in send(certificates="none.pem")
    assert send(certificates=str(authority.file)) is None


def test_s3_keeps_the_authorities_of_an_aws_profile(start, authority, tmp_path, monkeypatch):
    (tmp_path / "aws").write_text(f"[default]\nca_bundle = {authority.file}\n", "utf-8")
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "aws"))
    assert start("s3", authority.issue())[1]() is None


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [({"days": -1}, "certificate has expired"), ({"address": "127.0.0.2"}, "IP address mismatch")],
)
@pytest.mark.parametrize("kind", ["market", "webdav", "webhook"])
def test_a_flawed_certificate_gives_openssls_reason(
    start, authority, monkeypatch, kind, flaw, reason
):
    network.as_the_system_store(monkeypatch, authority.file)
    failure = start(kind, authority.issue(**flaw))[1]()
    assert reason in failure
    assert "authorit" not in failure
    assert kind != "webhook" or "127.0.0.1" not in failure


def test_a_server_without_tls_gives_openssls_reason(start):
    address, send = start("webdav")
    assert "TLS failed: " in send(address=address.replace("http:", "https:"), timeout_seconds=5)


@pytest.mark.parametrize("kind", ["market", "s3", "webdav", "webhook", "sftp"])
def test_the_proxys_failures_name_it_without_its_password(
    start, proxy, authority, monkeypatch, kind
):
    _, send = start(kind, authority.issue())
    keys = {"through_proxy": True} if kind == "sftp" else {}
    monkeypatch.setenv("HTTPS_PROXY", f"127.0.0.1:{proxy.port}")
    assert f"refused the connection (http://127.0.0.1:{proxy.port}): 407" in send(**keys)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv("HTTPS_PROXY", f"http://clerk:{network.PROXY_PASSWORD}@{place}")
        failure = send(**keys)
    assert f"the proxy cannot be reached (http://{place})" in failure
    assert network.PROXY_PASSWORD not in failure


@pytest.mark.parametrize("through_proxy", [True, False])
def test_sftp_takes_the_proxy_only_when_told_to(start, proxy, through_proxy):
    address, send = start("sftp")
    assert send(through_proxy=through_proxy) is None
    assert proxy.asked() == (tunnel_to(address) if through_proxy else set())


@pytest.mark.parametrize("exempt", [(), ("127.0.0.1",)])
@pytest.mark.parametrize("kind", ["market", "s3", "webdav", "webhook"])
def test_the_systems_proxy_and_its_exceptions_hold_though_no_proxy_is_set(
    start, proxy, authority, monkeypatch, kind, exempt
):
    address, send = start(kind, authority.issue())
    monkeypatch.delenv("HTTPS_PROXY")
    network.as_in_the_registry(monkeypatch, proxy.address, exempt)
    # As inside a flow, whose Prefect server is local.
    for name, value in variables_to_reach("http://127.0.0.1:4200/api").items():
        monkeypatch.setenv(name, value)
    assert send(certificates=str(authority.file)) is None
    assert proxy.asked() == (set() if exempt else tunnel_to(address))


@pytest.mark.parametrize(
    ("exceptions", "address", "direct"),
    [
        ("example.test", "https://me:pw@dms.example.test:8443/a", True),
        ("a.test, .example.test", "https://dms.example.test", True),
        ("example.test", "https://otherexample.test", False),
        ("dms.test:8443", "https://dms.test:8443", True),
        ("dms.test:8443", "https://dms.test", False),
        ("::1", "https://[::1]:8443", True),
        ("a.test,*", "https://dms.test", True),
    ],
)
def test_what_no_proxy_exempts(desk, monkeypatch, exceptions, address, direct):
    """No connection is made."""
    network.as_in_the_registry(monkeypatch, "http://proxy.test:3128")
    monkeypatch.setenv("NO_PROXY", exceptions)
    assert proxy_for(address) == (None if direct else "http://proxy.test:3128")


def test_a_move_that_fails_behind_a_reverse_proxy_is_explained(start, tmp_path):
    """The proxy rewrites Host but not Destination, so WsgiDAV itself answers 502."""
    address, send = start("webdav")
    with network.tinyproxy(tmp_path, f'ReversePath "/" "{address[:-4]}"') as front:
        failure = send(address=f"http://127.0.0.1:{front.port}/kids")
    assert "MOVE to pension/" in failure
    assert "502 (Bad Gateway)" in failure
    assert "Destination header" in failure
