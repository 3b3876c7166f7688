"""`priipflow.toml`: what holds for the whole workspace."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.files.limits import MAX_PATHS
from data.files.toml import SETTINGS_FILE, read_toml
from data.funds.settings import FundSettings
from data.market.settings import MarketSettings
from data.prices.settings import HistorySettings
from data.validation import Day, Interest, Section, Share, Whole, validated
from data.workspace.document_keys import Documents, Language, Name
from engine.priips.records import MANUFACTURER_TEXTS, ManufacturerRecord, Texts
from engine.problems import InputError, nearest


def known_texts(keys: tuple[str, ...]) -> AfterValidator:
    def check(texts: Texts) -> Texts:
        unknown = [
            f"unknown key {language}.{key}{nearest(key, keys)}"
            for language, entries in texts.items()
            for key in entries
            if key not in keys
        ]
        if unknown:
            raise ValueError(" ".join(unknown))
        return texts

    return AfterValidator(check)


class Manufacturer(Section):
    name: Name
    website: str = ""
    phone: str = ""
    email: str = ""
    address: str = ""
    group: str = ""
    colour: Annotated[str, Field(pattern=r"^#[0-9a-fA-F]{6}$")] = "#14466b"
    logo: str | None = None
    texts: Annotated[dict[Language, dict[str, str]], known_texts(MANUFACTURER_TEXTS)] = {}

    def record(self) -> ManufacturerRecord:
        return ManufacturerRecord(**self.model_dump(exclude={"logo"}))


class SimulationSettings(Section):
    paths: Annotated[Whole, Field(ge=1, le=MAX_PATHS)] = 10_000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1


class MethodSettings(Section):
    earlier_periods: Literal["steady", "simulated"] = "steady"
    first_year_costs: Literal["neutral", "literal"] = "neutral"
    target_return: Interest = 0.02
    insurance_tax_as_cost: bool = False


class Execution(Section):
    workers: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    # A Dask scheduler's address, or "local" for worker processes on this machine.
    cluster: str | None = None


class Notifications(Section):
    # Prefect notification blocks, each as "<block type>/<name>".
    blocks: tuple[Annotated[str, Field(pattern=r"^[\w-]+/[\w-]+$")], ...] = ()


class PortfolioSection(Section):
    name: Name
    weights: Annotated[dict[str, Share], Field(min_length=1)]
    objectives: dict[Language, str] = {}

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > 1e-9:
            raise ValueError(f"the weights add up to {sum(self.weights.values()):g}, not to 1")
        return self


class Settings(Section):
    format: Whole
    kid_date: Day | None = None
    manufacturer: Manufacturer
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)
    method: MethodSettings = Field(default_factory=MethodSettings)
    market: MarketSettings = Field(default_factory=MarketSettings)
    funds: FundSettings = Field(default_factory=FundSettings)
    fund_lists: dict[str, tuple[str, ...]] = {}
    portfolios: dict[str, PortfolioSection] = {}
    history: HistorySettings = Field(default_factory=HistorySettings)
    documents: Documents = Field(default_factory=Documents)
    execution: Execution = Field(default_factory=Execution)
    approval: ApprovalSettings = Field(default_factory=ApprovalSettings)
    delivery: DeliverySettings = Field(default_factory=DeliverySettings)
    notifications: Notifications = Field(default_factory=Notifications)

    @model_validator(mode="after")
    def _known_format(self) -> Self:
        if self.format != 1:
            raise ValueError(f"format is {self.format}, but this priipflow reads format 1")
        return self

    def date_of_run(self, asked: date | None) -> date:
        return asked or self.kid_date or date.today()


STAND_IN_SETTINGS = {"format": 1, "manufacturer": {"name": "?"}}


def read_settings_file(root: Path) -> dict[str, object]:
    if not (root / SETTINGS_FILE).is_file():
        cause = f"there is no {SETTINGS_FILE}; name another workspace, or see `priipflow init`"
        raise InputError.at(root.resolve(), "", cause)
    return read_toml(root / SETTINGS_FILE)


def load_settings(root: Path) -> Settings:
    return validated(Settings, read_settings_file(root), root / SETTINGS_FILE)


def notification_blocks(root: Path) -> tuple[str, ...]:
    """Return the notification blocks alone, so that a fault in other settings can be reported."""
    content = read_settings_file(root).get("notifications", {})
    return validated(Notifications, content, root / SETTINGS_FILE).blocks


def market_settings(root: Path) -> MarketSettings:
    """Return the market settings alone, which are needed before the workspace can be loaded."""
    content = STAND_IN_SETTINGS | {"market": read_settings_file(root).get("market", {})}
    return validated(Settings, content, root / SETTINGS_FILE).market
