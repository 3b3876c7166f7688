"""A loopback server that gives scripted answers, and notes what it was asked."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from data.market.settings import MarketSettings


def answer(body=b"", status=200, length=True, **headers):
    """`length` is True for the honest Content-Length, a number for another, or None for none."""
    body = body.encode() if isinstance(body, str) else body

    def send(handler):
        handler.send_response(status)
        if length is not None:
            handler.send_header("Content-Length", str(len(body) if length is True else length))
        for name, value in headers.items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body)

    return send


def silence(handler):
    handler.server.closing.wait(30)


def hang_up(handler):
    pass


def trickle(handler):
    answer(length=10**6)(handler)
    while not handler.server.closing.wait(0.01):
        handler.wfile.write(b"1")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        routes = self.server.routes
        answers = next((routes[part] for part in routes if part in self.path), [answer(status=404)])
        with suppress(ConnectionError):
            (answers.pop(0) if len(answers) > 1 else answers[0])(self)

    do_CONNECT = do_GET

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.routes, self.asked, self.closing = {}, [], threading.Event()
        self.address = f"http://127.0.0.1:{self.server_port}"

    def on(self, part, *answers):
        """Answers for paths that contain `part`, in turn. The last one repeats."""
        self.routes[part] = list(answers)

    def settings(self, **changes):
        own = {
            "bundesbank_address": f"{self.address}/rest/data/BBSIS",
            "yields_address": f"{self.address}/yields?format=csvdata",
            "retries": 2,
            "retry_delay": 0,
        }
        return MarketSettings(**own | changes)


@contextmanager
def serving(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    server = Server()
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()
