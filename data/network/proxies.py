"""Chooses the proxy for an address: that of the variables, or else that of Windows or macOS.

Python forgets the system's proxy as soon as `NO_PROXY` is set, and httpx never reads the system's
exceptions. So no library is left to choose.
"""

import ipaddress
import urllib.request
from urllib.parse import urlsplit

# Python has one of these pairs on Windows, one on macOS, and none elsewhere.
_SYSTEMS = ("registry", "macosx_sysconf")
_SCHEMES = ("http", "https", "all")


def proxy_for(address: str) -> str | None:
    parts = urlsplit(without_login(address))
    proxies = _proxies()
    proxy = proxies.get(parts.scheme) or proxies.get("all")
    if not proxy or any(_matches(parts.netloc, entry) for entry in _exceptions()):
        return None
    if proxies == _of_system() and _system_exempts(parts.netloc):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def variables_to_reach(address: str) -> dict[str, str]:
    """Return variables that make other libraries skip the proxy for a local or exempt server."""
    parts, proxies = urlsplit(without_login(address)), _proxies()
    host = parts.hostname or ""
    if proxy_for(address) and not _is_loopback(host):
        return {}
    # httpx takes no port after an IPv6 address.
    exceptions = ",".join([*_exceptions(), host if ":" in host else parts.netloc])
    values = proxies | {"no": "*" if "*" in _exceptions() else exceptions}
    return {
        spelled: value
        for name, value in values.items()
        for spelled in (f"{name}_proxy", f"{name}_proxy".upper())
    }


def without_login(address: str) -> str:
    parts = urlsplit(address)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def _proxies() -> dict[str, str]:
    return _for_the_web(urllib.request.getproxies_environment()) or _of_system()


def _of_system() -> dict[str, str]:
    readers = (getattr(urllib.request, f"getproxies_{system}", dict) for system in _SYSTEMS)
    return _for_the_web({scheme: proxy for read in readers for scheme, proxy in read().items()})


def _for_the_web(proxies: dict[str, str]) -> dict[str, str]:
    return {scheme: proxies[scheme] for scheme in _SCHEMES if scheme in proxies}


def _system_exempts(host: str) -> bool:
    tests = (getattr(urllib.request, f"proxy_bypass_{system}", None) for system in _SYSTEMS)
    return any(exempts(host) for exempts in tests if exempts)


def _exceptions() -> list[str]:
    return urllib.request.getproxies_environment().get("no", "").replace(",", " ").split()


def _matches(host: str, entry: str) -> bool:
    names = entry.rpartition("://")[2]
    exempts = urllib.request.proxy_bypass_environment  # type: ignore[attr-defined]
    return bool(exempts(host, {"no": f"[{names}]" if names.count(":") > 1 else names}))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
