"""Real servers on loopback. Each counts the uploads that it completes, and can be cut off."""

import asyncio
import errno
import json
import os
import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field

from tests.data.delivery.stored import files_in

USER = "priipflow"
PASSWORD = "dummy-pass/wörd+quokka"


@dataclass
class Server:
    """`limit` is the number of uploads after which the server breaks down."""

    target: dict = field(default_factory=dict)
    files: object = None
    uploads: list = field(default_factory=list)
    logins: list = field(default_factory=list)
    limit: int | None = None

    @property
    def is_down(self):
        return self.limit is not None and len(self.uploads) >= self.limit


@contextmanager
def serving(app, tls=None):
    """`tls` is a file with the certificate and its key."""
    from cheroot import wsgi
    from cheroot.ssl.builtin import BuiltinSSLAdapter

    server = wsgi.Server(("127.0.0.1", 0), app, numthreads=2, shutdown_timeout=0.1)
    server.expiration_interval = 0.02
    server.ssl_adapter = tls and BuiltinSSLAdapter(tls, tls)
    _in_background(server.prepare).join()
    _in_background(server.serve)
    try:
        yield f"{'https' if tls else 'http'}://127.0.0.1:{server.bind_addr[1]}"
    finally:
        # Cheroot waits for its workers without a limit.
        _in_background(server.stop).join(10)


def _in_background(work):
    """The threads that it starts are daemons too, and so cannot keep the tests from ending."""
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread


def counting(app, server):
    def wrapped(environ, start_response):
        if server.is_down:
            # Cheroot has no public way to drop a connection.
            environ["wsgi.input"].rfile.raw._sock.shutdown(socket.SHUT_RDWR)
            raise ConnectionResetError(errno.ECONNRESET, "cut off")

        def started(status, *rest):
            if environ["REQUEST_METHOD"] == "PUT" and status.startswith("2"):
                server.uploads.append(environ["PATH_INFO"])
            return start_response(status, *rest)

        return app(environ, started)

    return wrapped


@contextmanager
def s3_server(folder, tls=None):
    from moto.core import DEFAULT_ACCOUNT_ID
    from moto.s3.models import s3_backends
    from moto.server import create_backend_app

    server = Server()
    backend = s3_backends[DEFAULT_ACCOUNT_ID]["aws"]
    with serving(counting(create_backend_app("s3"), server), tls) as endpoint:
        backend.create_bucket("archive", "us-east-1")
        server.target = {"address": "s3://archive/kids", "endpoint": endpoint}
        server.target |= {"access_key": {"env": "DMS_USER"}, "secret_key": {"env": "DMS_PASSWORD"}}
        keys = backend.buckets["archive"].keys
        server.files = lambda: {name.removeprefix("kids/"): keys[name].value for name in keys}
        try:
            yield server
        finally:
            backend.reset()


@contextmanager
def webdav_server(folder, tls=None):
    from wsgidav.wsgidav_app import WsgiDAVApp

    folder.mkdir()
    config = {
        "provider_mapping": {"/": str(folder)},
        "simple_dc": {"user_mapping": {"*": {USER: {"password": PASSWORD}}}},
        "http_authenticator": {"accept_digest": False, "default_to_digest": False},
        "logging": {"enable": False},
        "verbose": 0,
    }
    server = Server(files=lambda: files_in(folder / "kids"))
    with serving(counting(WsgiDAVApp(config), server), tls) as address:
        server.target = {"address": f"{address}/kids", "user": USER}
        server.target["password"] = {"env": "DMS_PASSWORD"}
        yield server


@contextmanager
def sftp_server(folder, client_key=None, posix_rename=True):
    import asyncssh

    folder.mkdir()
    server = Server(files=lambda: files_in(folder / "kids"))
    host_key = asyncssh.generate_private_key("ssh-ed25519")

    class Login(asyncssh.SSHServer):
        def begin_auth(self, username):
            server.logins.append(username)
            return True

        def password_auth_supported(self):
            return True

        def validate_password(self, username, password):
            return (username, password) == (USER, PASSWORD)

        def public_key_auth_supported(self):
            return client_key is not None

        def validate_public_key(self, username, key):
            return key.public_data == client_key.public_data

    class Files(asyncssh.SFTPServer):
        def __init__(self, channel):
            super().__init__(channel, chroot=os.fsencode(folder))

        def write(self, file, offset, data):
            if server.is_down:
                super().write(file, offset, data[: len(data) // 2])
                self.channel.get_connection().abort()
                return 0
            server.uploads.append(file.name)
            return super().write(file, offset, data)

        def posix_rename(self, old, new):
            if not posix_rename:
                raise asyncssh.SFTPOpUnsupported("no such extension")
            return super().posix_rename(old, new)

    async def start():
        return await asyncssh.listen(
            "127.0.0.1", 0, server_factory=Login, server_host_keys=[host_key], sftp_factory=Files
        )

    loop = asyncio.new_event_loop()
    listener = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    port = listener.get_port()
    known_hosts = folder.with_name("known_hosts")
    known_hosts.write_bytes(f"[127.0.0.1]:{port} ".encode() + host_key.export_public_key())
    server.target = {"address": f"sftp://{USER}@127.0.0.1:{port}/kids"}
    server.target |= {"password": {"env": "DMS_PASSWORD"}, "known_hosts": str(known_hosts)}
    try:
        yield server
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        listener.close()
        loop.run_until_complete(asyncio.sleep(0.02))
        loop.close()


@dataclass
class Webhook:
    """Answers with `statuses` in turn, and then with 200."""

    address: str = ""
    statuses: list = field(default_factory=list)
    calls: list = field(default_factory=list)
    on_call: object = None


@contextmanager
def webhook_server(tls=None):
    hook = Webhook()

    def app(environ, start_response):
        body = json.loads(environ["wsgi.input"].read())
        hook.calls.append((body, environ, hook.on_call() if hook.on_call else None))
        start_response(f"{hook.statuses.pop(0) if hook.statuses else 200} Answer", [])
        return [b""]

    with serving(app, tls) as hook.address:
        yield hook


def dummy_credentials(monkeypatch, folder):
    """Nothing of this machine's own AWS setup or proxies is used."""
    for name in [name for name in os.environ if name.upper().startswith("AWS_")]:
        monkeypatch.delenv(name)
    variables = {"DMS_USER": USER, "DMS_PASSWORD": PASSWORD, "AWS_EC2_METADATA_DISABLED": "true"}
    variables |= dict.fromkeys(("NO_PROXY", "no_proxy"), "127.0.0.1")
    variables |= dict.fromkeys(("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"), folder / "none")
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
