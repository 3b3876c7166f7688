"""The cases that a workspace asks for, each with all that its figures depend on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from data.workspace.loading import Workspace
from data.workspace.product import PremiumType
from engine.contracts.contract import Contract
from engine.findings import Finding, ModelError
from engine.methods.computing import figures_of
from engine.methods.method import Case
from engine.priips.choices import Choices
from engine.priips.figures import Figures
from engine.problems import InputError, nearest, refused
from engine.review.input_checks import contract_findings
from engine.standards.standard import Standard
from tasks.planning.contracts import choices_of, contract_of
from tasks.planning.models import Models
from tasks.planning.sources import CaseSources


class CaseName(NamedTuple):
    product: str
    premium: PremiumType
    term: int
    option: str | None

    @property
    def id(self) -> str:
        base = f"{self.product}-{self.premium}-{self.term}"
        return base if self.option is None else f"{base}-{self.option}"


@dataclass(frozen=True)
class PlannedCase:
    """A case that is ready to compute. If it cannot be, `inputs` is None and `failure` says why."""

    case_id: str
    product: str
    premium: PremiumType
    term: int
    option: str | None
    standard: Standard
    entry_age: int | None
    calibration: str | None
    contract: Contract
    inputs: Case | None
    failure: str | None
    findings: tuple[Finding, ...]

    def figures(self) -> Figures:
        """Return the case's figures, or raise `ModelError` if it fails."""
        if not self.inputs:
            raise ModelError(self.failure)
        return figures_of(self.inputs)


class Plan(Models):
    """Names the cases of the products that are on sale, and builds each when it is asked for."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.products = {id_: one for id_, one in workspace.products.items() if not one.closed}

    def names(self, pattern: str | None = None) -> Iterator[CaseName]:
        """Yield the names of the cases that fit a pattern, or of all.

        They come by standard and option, so that each fund's growth is computed once.
        """
        offered = defaultdict(list)
        for id_, product in self.products.items():
            for option in self.option_ids(id_) or [""]:
                offered[product.standard.name, option].append(id_)
        for (_, option), product_ids in sorted(offered.items()):
            for id_ in product_ids:
                for premium in self.products[id_].premiums:
                    for term in self.products[id_].terms:
                        name = CaseName(id_, premium, term, option or None)
                        if pattern in (None, name.id) or fnmatchcase(name.id, pattern or ""):
                            yield name

    def must_match(self, pattern: str | None, field: str = "only") -> None:
        if pattern is not None and not any(self.names(pattern)):
            hint = (
                f'; for the whole product write "{pattern}-*"' if pattern in self.products else ""
            )
            raise refused(field, f"no case matches {pattern}{hint}")

    def cases(self, pattern: str | None = None) -> Iterator[PlannedCase]:
        return map(self.planned, self.names(pattern))

    def case(self, case_id: str) -> PlannedCase:
        return self.planned(self.name(case_id))

    def name(self, case_id: str) -> CaseName:
        for name in self.names():
            if name.id == case_id:
                return name
        known = [name.id for name in self.names() if name.product[:4] == case_id[:4]][:2000]
        raise InputError.at("", "", f"there is no case {case_id}{nearest(case_id, known)}")

    def planned(self, name: CaseName, entry_age: int | None = None) -> PlannedCase:
        """Build one case.

        The product need not offer its term or option, as with a policy in force.
        """
        space, product = self.workspace, self.workspace.products[name.product]
        age = product.age_at_entry(name.term) if entry_age is None else entry_age

        def tariff() -> tuple[Contract, Choices, Sequence[Finding]]:
            contract = contract_of(space, product, name.premium, name.term, age)
            lawful = product.standard.acquisition_kept(contract.premiums, contract.years)
            findings = list(contract_findings(contract, lawful))
            return contract, choices_of(space, product, name.term, age), findings

        sources = CaseSources(self, name.product, name.option, *self.once((*name[:3], age), tariff))
        inputs, failure = None, None
        try:
            inputs = product.method.case(sources)
        except ModelError as error:
            failure = str(error)
        calibration = self.calibration_of(name.product)
        described = (name.id, *name, product.standard, age, calibration, sources.contract)
        return PlannedCase(*described, inputs, failure, tuple(dict.fromkeys(sources.findings)))
