"""Connections through the proxy: for httpx, and as a bare tunnel."""

import base64
import socket
from urllib.parse import unquote, urlsplit

import httpx

from data.network.proxies import proxy_for, without_login
from data.network.trust import Trust, UnusableSettings

_LONGEST_ANSWER = 65_536


class Transport(httpx.BaseTransport):
    """Chooses the proxy for each request, since a redirect may lead to another host."""

    def __init__(self, trust: Trust) -> None:
        self._trust = trust
        self._context = trust.context()
        self._routes: dict[str | None, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        proxy = proxy_for(str(request.url))
        if proxy not in self._routes:
            self._routes[proxy] = self._route(proxy)
        try:
            return self._routes[proxy].handle_request(request)
        except httpx.ProxyError as error:
            raise httpx.ProxyError(refusal(proxy or "", error)) from None
        except httpx.ConnectError as error:
            if proxy and not self._trust.failure(error):
                raise httpx.ProxyError(unreachable(proxy, error)) from None
            raise

    def close(self) -> None:
        for route in self._routes.values():
            route.close()

    def _route(self, proxy: str | None) -> httpx.HTTPTransport:
        if not proxy:
            return httpx.HTTPTransport(verify=self._context)
        try:
            own = self._context if proxy.startswith("https:") else None
            through = httpx.Proxy(proxy, ssl_context=own)
            return httpx.HTTPTransport(verify=self._context, proxy=through)
        except (ValueError, ImportError, httpx.InvalidURL):
            # The library's message may repeat a part of the password.
            raise UnusableSettings("the proxy's address must be like http://host:port") from None


def tunnel(host: str, port: int, timeout: float) -> socket.socket:
    """Open a connection to any port, through the proxy for HTTPS."""
    goal = f"[{host}]:{port}" if ":" in host else f"{host.encode('idna').decode()}:{port}"
    proxy = proxy_for(f"https://{goal}")
    if not proxy or not proxy.startswith("http://"):
        raise UnusableSettings(f"no proxy with an http:// address is set for {host}")
    parts = urlsplit(proxy)
    lines = [f"CONNECT {goal} HTTP/1.1", f"Host: {goal}"]
    if parts.username:
        login = unquote(f"{parts.username}:{parts.password or ''}").encode()
        lines.append(f"Proxy-Authorization: Basic {base64.b64encode(login).decode()}")
    try:
        connection = socket.create_connection((parts.hostname, parts.port or 80), timeout)
    except OSError as error:
        raise httpx.ProxyError(unreachable(proxy, error)) from None
    try:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        status = _status(connection)
        if not status.startswith("2"):
            raise httpx.ProxyError(refusal(proxy, status or "no answer"))
    except BaseException:
        connection.close()
        raise
    return connection


def refusal(proxy: str, answer: object) -> str:
    login = ". Its login belongs into HTTPS_PROXY" if str(answer).startswith("407") else ""
    return f"the proxy refused the connection ({without_login(proxy)}): {answer}{login}"


def unreachable(proxy: str, error: object) -> str:
    return f"the proxy cannot be reached ({without_login(proxy)}): {error}"


def _status(connection: socket.socket) -> str:
    """Read the proxy's status byte by byte, since the server's words may follow at once."""
    head = b""
    while not head.endswith(b"\r\n\r\n") and len(head) < _LONGEST_ANSWER:
        if not (byte := connection.recv(1)):
            break
        head += byte
    return head.partition(b"\r\n")[0].partition(b" ")[2].decode("latin-1")
