"""Prints the view model as HTML."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import groupby

from jinja2 import DictLoader
from markupsafe import Markup

from templates.documents.brand import Brand
from templates.documents.layout import TemplateFailure
from templates.documents.sandbox import Sandbox, rendered
from templates.documents.view import AnyBlock, Document


class HtmlPrinter:
    def __init__(self, sources: Mapping[str, str], brand: Brand) -> None:
        self._jinja = Sandbox(autoescape=True, loader=DictLoader(sources))
        self._brand, self._logo = brand, brand.logo_address
        # Most blocks are the same in every document of a product.
        self._block = lru_cache(maxsize=1024)(self._print_block)
        self._jinja.filters["blocks"] = self._blocks

    def fragment(self, document: Document) -> Markup:
        return self._print("fragment.html", document=document)

    def page(self, document: Document, fragment: Markup, has_logo: bool) -> str:
        logo = self._logo if has_logo else ""
        return self._print(
            "page.html", document=document, content=fragment, style=self._style, logo=logo
        )

    @cached_property
    def _style(self) -> Markup:
        return self._print("style.css", **self._brand.colours)

    def _blocks(self, blocks: Iterable[AnyBlock]) -> Markup:
        runs = groupby(map(self._block, blocks), lambda one: one.startswith("<li"))
        pieces = (
            ("<ul>\n{}</ul>\n" if is_list else "{}").format("".join(run)) for is_list, run in runs
        )
        return Markup("".join(pieces))

    def _print_block(self, block: AnyBlock) -> Markup:
        if block.type == "chart":
            return self._print("chart.html", block=block, **self._brand.colours)
        return self._print("block.html", block=block)

    def _print(self, name: str, **variables: object) -> Markup:
        try:
            return Markup(rendered(self._jinja.get_template(name), variables))
        except TemplateFailure:
            raise
        except Exception as error:  # The user's Jinja can raise anything.
            raise TemplateFailure(name, "", str(error) or type(error).__name__) from error
