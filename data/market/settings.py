"""The `[market]` table of priipflow.toml."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from data.validation import Number, Section, Whole

BUNDESBANK = "https://api.statistiken.bundesbank.de/rest/data/BBSIS"
ECB = "https://data-api.ecb.europa.eu/service/data/IRS/M.AT+DE.L.L40.CI.0000.EUR.N.Z?format=csvdata"


def is_address(text: str) -> bool:
    return "://" in text


def _web_address(text: str) -> str:
    parts = urlsplit(text.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("an address that starts with https:// or http:// is expected")
    return text.strip()


def _address_or_folder(text: str) -> str:
    return _web_address(text) if is_address(text) else text


Address = Annotated[str, AfterValidator(_web_address)]
Source = Annotated[str, Field(min_length=1), AfterValidator(_address_or_folder)]


class MarketSettings(Section):
    """Where market data comes from. `timeout` and `retry_delay` are in seconds."""

    folder: Annotated[str, Field(min_length=1)] = "market"
    bundesbank_address: Address = BUNDESBANK
    yields_address: Address = ECB
    calibration_source: Source | None = None
    certificates: Annotated[str, Field(min_length=1)] | None = None
    timeout: Annotated[Number, Field(gt=0, le=600)] = 30
    retries: Annotated[Whole, Field(ge=0, le=10)] = 3
    retry_delay: Annotated[Number, Field(ge=0, le=60)] = 1

    def within(self, workspace: Path) -> Self:
        """Return the settings with `certificates` as an absolute path."""
        file = self.certificates and (workspace / Path(self.certificates).expanduser()).absolute()
        return self.model_copy(update={"certificates": file and str(file)})
