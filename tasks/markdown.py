"""Text for the Prefect UI, which reads artifacts, and even the cells of tables, as Markdown."""
# SHIM: use flows.texts.markdown.

import re

# An underscore inside a word marks nothing, and ids are full of them.
_MARKS = re.compile(r"[\\`*\[\]<>|&#!~]|(?<![^\W_])_|_(?![^\W_])")


def as_text(value: object) -> str:
    return _MARKS.sub(r"\\\g<0>", " ".join(str(value).split()))
