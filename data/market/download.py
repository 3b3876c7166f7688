"""One download over HTTP: time-outs, retries with back-off, and a message for each failure."""

import time
from pathlib import Path
from typing import NamedTuple

import httpx

from data.market.responses import PullError, is_challenge, is_web_page
from data.market.settings import MarketSettings
from data.network.proxies import without_login
from data.network.transport import Transport
from data.network.trust import Trust, UnusableSettings

LARGEST_RESPONSE = 50_000_000
MOST_REDIRECTS = 5
LONGEST_DELAY = 60
# A server that keeps trickling bytes never trips the time-out of a single read.
TIMEOUTS_FOR_WHOLE_BODY = 10
CHALLENGE = (
    "the server answered with a bot challenge, which priipflow does not try to pass. "
    "Try again later, or download the file by hand in a browser"
)


class Download(NamedTuple):
    """A response. `address` has no password, and `framed` says that HTTP vouches for its end."""

    address: str
    content: bytes
    framed: bool


class _Failure(Exception):
    """An attempt failed. Only a _PassingFailure is tried again."""


class _PassingFailure(_Failure):
    def __init__(self, cause: str, asked_delay: float = 0) -> None:
        super().__init__(cause)
        self.asked_delay = asked_delay


def download(address: str, settings: MarketSettings, shown: str | None = None) -> Download:
    """Fetch an address, or raise PullError. Messages and records call the address `shown`."""
    shown = shown or without_login(address)
    trust = Trust.of(Path(settings.certificates) if settings.certificates else None)
    attempt = 0
    while True:
        try:
            return Download(shown, *_attempt(address, settings.timeout, trust))
        except _Failure as failure:
            attempt += 1
            if not isinstance(failure, _PassingFailure) or attempt > settings.retries:
                tries = f" (tried {attempt} times)" if attempt > 1 else ""
                raise PullError(f"{shown}: {failure}{tries}") from None
            delay = max(settings.retry_delay * 2 ** (attempt - 1), failure.asked_delay)
            time.sleep(min(delay, LONGEST_DELAY))


def _attempt(address: str, timeout: float, trust: Trust) -> tuple[bytes, bool]:
    headers = {"User-Agent": "priipflow"}
    try:
        with httpx.Client(transport=Transport(trust), timeout=timeout, headers=headers) as client:
            return _follow(client, client.build_request("GET", address), timeout)
    except UnusableSettings as error:
        raise _Failure(f"the proxy or certificate settings cannot be used: {error}") from None
    except httpx.TimeoutException:
        raise _PassingFailure(f"timed out, with no answer within {timeout:g} s") from None
    except httpx.ProxyError as error:
        raise _PassingFailure(str(error)) from None
    except httpx.ConnectError as error:
        if tls := trust.failure(error):
            raise (_PassingFailure if tls.passing else _Failure)(tls.cause) from None
        cause = f"no connection ({error}). Check the network, and HTTPS_PROXY if you need a proxy"
        raise _PassingFailure(cause) from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise _Failure(f"not a usable address: {error}") from None
    except httpx.HTTPError as error:
        raise _PassingFailure(f"the connection broke before an answer came ({error})") from None


def _follow(client: httpx.Client, request: httpx.Request, timeout: float) -> tuple[bytes, bool]:
    """Follow redirects one by one, so that a bot challenge is never even requested."""
    for _ in range(MOST_REDIRECTS + 1):
        response = client.send(request, stream=True)
        try:
            if response.next_request is None:
                return _accepted(response, timeout)
        finally:
            response.close()
        target = response.next_request.url
        if is_challenge(target.path):
            raise _Failure(CHALLENGE)
        if request.url.scheme == "https" and target.scheme != "https":
            raise _Failure("the server redirects to an unencrypted address, which is not followed")
        request = response.next_request
    raise _Failure(f"the server redirects more than {MOST_REDIRECTS} times")


def _accepted(response: httpx.Response, timeout: float) -> tuple[bytes, bool]:
    content = _body(response, timeout)
    start = content[:100_000].decode("utf-8-sig", errors="replace")
    if is_web_page(start) and is_challenge(start):
        raise _Failure(CHALLENGE)
    _check_status(response)
    if is_web_page(start):
        raise _Failure(
            "the server sent an HTML page in place of data, though with status 200. "
            "It may be a login or maintenance page: open the address in a browser"
        )
    if not content.strip():
        # The ECB answers so for a period without data.
        raise _Failure("not published: the server's answer is empty. Check the address, or wait")
    return content, "content-length" in response.headers or "transfer-encoding" in response.headers


def _body(response: httpx.Response, timeout: float) -> bytes:
    content = bytearray()
    allowed = timeout * TIMEOUTS_FOR_WHOLE_BODY
    deadline = time.monotonic() + allowed
    try:
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > LARGEST_RESPONSE:
                raise _Failure(f"the response is larger than {LARGEST_RESPONSE // 10**6} MB")
            if time.monotonic() > deadline:
                raise _PassingFailure(
                    f"timed out, with the response unfinished after {allowed:g} s"
                )
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
        _check_status(response)
        raise _PassingFailure(f"the response was cut off after {len(content)} bytes") from None
    return bytes(content)


def _check_status(response: httpx.Response) -> None:
    status = response.status_code
    if status == 200:
        return
    asked = response.headers.get("retry-after", "")
    delay = float(asked) if asked.isascii() and asked.isdigit() else 0
    if status >= 500:
        raise _PassingFailure(f"the server has a fault (HTTP {status}). Try again later", delay)
    if status in (408, 429):
        raise _PassingFailure(f"the server is busy (HTTP {status}). Try again later", delay)
    causes = {
        400: "the server does not understand the request",
        401: "the server asks for a login",
        403: "access is forbidden",
        404: "not found: the address is wrong, or nothing is published for that period",
        407: "the proxy asks for a login, which belongs into HTTPS_PROXY",
    }
    raise _Failure(f"{causes.get(status, 'the server sent no data')} (HTTP {status})")
