"""`[approval]` and `[delivery]` of priipflow.toml. No message here repeats a possible secret."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from data.delivery.names import DEFAULT_PATTERN, checked_pattern
from data.files.toml import SETTINGS_FILE, read_toml
from data.validation import Number, OneOrMore, Section, Whole, validated
from engine.priips.documents import DOCUMENT_KINDS, KindName
from engine.publication.records import ApprovalRule

Format = Literal["pdf", "html", "fragment", "json"]
Text = Annotated[str, Field(min_length=1)]

_PROTOCOLS = {"s3": "s3", "sftp": "sftp", "https": "webdav", "http": "webdav"}
_KEYS_OF_PROTOCOL = {
    "folder": set(),
    "s3": {"endpoint", "region", "access_key", "secret_key", "session_token"},
    "sftp": {"user", "password", "private_key", "passphrase", "known_hosts", "through_proxy"},
    "webdav": {"user", "password"},
}
_HOW_TO_NAME = 'write { env = "NAME_OF_VARIABLE" } or { block = "name-of-secret-block" }'


class ApprovalSettings(Section):
    required: bool = True
    four_eyes: bool = False

    @property
    def rule(self) -> ApprovalRule:
        return "four_eyes" if self.four_eyes else "required" if self.required else "off"

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.four_eyes and not self.required:
            raise ValueError("four_eyes needs an approval, so required must not be false")
        return self


class Credential(Section):
    """Where a secret is kept: in an environment variable, or in a Prefect Secret block."""

    env: str | None = None
    block: str | None = None

    def __str__(self) -> str:
        return f"the variable {self.env}" if self.env else f"the Secret block {self.block}"


def _only_named(value: Any) -> Any:
    if isinstance(value, Credential):
        return value
    if not isinstance(value, dict):
        raise ValueError(f"a secret must not be in this file, which runs keep; {_HOW_TO_NAME}")
    forms = {"env": r"[A-Za-z_]\w*", "block": r"[a-z0-9-]+"}
    given = [(key, name) for key, name in value.items() if name is not None]
    if len(given) != 1 or not all(
        key in forms and isinstance(name, str) and re.fullmatch(forms[key], name)
        for key, name in given
    ):
        raise ValueError(_HOW_TO_NAME)
    return value


def _text_or_named(value: Any) -> Any:
    return value if isinstance(value, str) else _only_named(value)


def _address(value: Any, schemes: tuple[str, ...]) -> str:
    starts = " or ".join(f"{scheme}://" for scheme in schemes)
    try:
        parts = urlsplit(value.strip() if isinstance(value, str) else "")
        _ = parts.port
    except ValueError:
        raise ValueError("this is no address; check its host and port") from None
    if parts.scheme not in schemes or not parts.hostname:
        raise ValueError(f"an address starts with {starts} and a name")
    if parts.password is not None or (parts.username and parts.scheme != "sftp"):
        raise ValueError("credentials must not be in an address; they have keys of their own")
    if parts.query or parts.fragment:
        raise ValueError("an address in this file must not hold ? or #, where tokens often are")
    return parts.geturl()


def _target_address(value: Any) -> str:
    return _address(value, tuple(_PROTOCOLS)).rstrip("/")


def _web_address(value: Any) -> str:
    return _address(value, ("https", "http"))


def _webhook(value: Any) -> Any:
    return _web_address(value) if isinstance(value, str) else _only_named(value)


def _target_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise ValueError("a target's name has only letters, digits, _ and -")
    return name


Secret = Annotated[Credential, BeforeValidator(_only_named)]
UserName = Annotated[str | Credential, BeforeValidator(_text_or_named)]


class Target(Section):
    """One receiver. Paths are relative to the workspace, and a filter left out takes everything."""

    folder: Text | None = None
    address: Annotated[str, BeforeValidator(_target_address)] | None = None
    kinds: OneOrMore[KindName] | None = None
    formats: OneOrMore[Format] | None = None
    languages: OneOrMore[Annotated[str, Field(pattern="^[a-z]{2}")]] | None = None
    file_names: Annotated[str, AfterValidator(checked_pattern)] = DEFAULT_PATTERN
    drafts: bool = False

    user: UserName | None = None
    password: Secret | None = None
    private_key: Secret | None = None
    passphrase: Secret | None = None
    known_hosts: Text = "~/.ssh/known_hosts"
    through_proxy: bool = False

    endpoint: Annotated[str, BeforeValidator(_web_address)] | None = None
    region: Text | None = None
    access_key: Secret | None = None
    secret_key: Secret | None = None
    session_token: Secret | None = None

    webhook: Annotated[str | Credential, BeforeValidator(_webhook)] | None = None
    webhook_token: Secret | None = None
    certificates: Text | None = None
    timeout_seconds: Annotated[Number, Field(gt=0, le=3600)] = 60

    @property
    def protocol(self) -> str:
        return _PROTOCOLS[urlsplit(self.address).scheme] if self.address else "folder"

    @property
    def location(self) -> str:
        return self.address or self.folder or ""

    def takes(self, kind: str, file_format: str, language: str) -> bool:
        choices = ((kind, self.kinds), (file_format, self.formats), (language, self.languages))
        return all(wanted is None or value in wanted for value, wanted in choices)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.folder is None) == (self.address is None):
            raise ValueError("give either folder or address")
        if self.folder and "://" in self.folder:
            raise ValueError("folder is a path on this machine; for a server, write address")
        others = set().union(*_KEYS_OF_PROTOCOL.values()) - _KEYS_OF_PROTOCOL[self.protocol]
        defaults = {key: type(self).model_fields[key].default for key in others}
        if unused := sorted(key for key in others if getattr(self, key) != defaults[key]):
            raise ValueError(f"{self.protocol} targets have no use for {', '.join(unused)}")
        for key, needed in (
            ("access_key", "secret_key"),
            ("secret_key", "access_key"),
            ("session_token", "access_key"),
            ("passphrase", "private_key"),
            ("webhook_token", "webhook"),
        ):
            if getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"{key} needs {needed}")
        if self.protocol == "webdav" and bool(self.user) != bool(self.password):
            raise ValueError("give both user and password, or neither")
        if self.protocol == "sftp":
            if not (self.user or urlsplit(self.location).username):
                raise ValueError("an sftp target needs user")
            if not (self.password or self.private_key):
                raise ValueError("an sftp target needs password or private_key")
        if self.kinds and self.formats:
            self._has_something_to_take(set(self.kinds), set(self.formats))
        return self

    @staticmethod
    def _has_something_to_take(kinds: set[str], formats: set[str]) -> None:
        possible = {one for kind in kinds for one in DOCUMENT_KINDS[kind].formats}
        if not formats & possible:
            raise ValueError(f"these kinds come only as {', '.join(sorted(possible))}")


class DeliverySettings(Section):
    targets: dict[Annotated[str, AfterValidator(_target_name)], Target] = Field(
        default_factory=dict
    )
    retries: Annotated[Whole, Field(ge=0, le=10)] = 2
    retry_seconds: Annotated[Number, Field(ge=0, le=3600)] = 5

    @model_validator(mode="after")
    def _targets_are_apart(self) -> Self:
        seen: dict[tuple[str, str | None], str] = {}
        for name, target in self.targets.items():
            other = seen.setdefault((target.location, target.endpoint), name)
            if other != name:
                raise ValueError(f"the targets {other} and {name} need a folder each")
        return self


def release_settings(workspace: Path) -> tuple[bool, dict[str, str]]:
    """Return whether approval is needed, and the targets' locations, from checked settings."""
    content = read_toml(workspace / SETTINGS_FILE)
    approval = validated(ApprovalSettings, content.get("approval", {}), SETTINGS_FILE)
    targets = content.get("delivery", {}).get("targets", {}).items()
    locations = {name: one.get("address") or one.get("folder") for name, one in targets}
    return approval.required, locations
