import pytest
from markdown_it import MarkdownIt

from flows.texts.markdown import as_text


@pytest.mark.parametrize("text", ["<script>", "*a* _b_ __c__ d_e_f", "[a](b) `c` | &amp; \\ ~~x~~"])
def test_a_markdown_parser_finds_only_the_text(text):
    (line,) = MarkdownIt().enable("strikethrough").parseInline(as_text(text))
    assert [(token.type, token.content) for token in line.children] == [("text", text)]
