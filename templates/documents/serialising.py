"""Prints the view model as JSON."""

import json
from functools import lru_cache

from templates.documents.view import Document

_ENCODER = json.JSONEncoder(
    default=vars, ensure_ascii=False, check_circular=False, separators=(",", ":")
)
# A case's documents share their largest parts, and each is asked for with and without its date.
_part = lru_cache(maxsize=1024)(_ENCODER.encode)


def as_json(document: Document) -> bytes:
    # Without the key, a document that has no stand-ins keeps the bytes of earlier releases.
    content = {key: value for key, value in vars(document).items() if value or key != "stand_ins"}
    # Within a text, the quotes of this key would be escaped.
    parts = f'"parts":[{",".join(map(_part, document.parts))}]'
    return _ENCODER.encode(content | {"parts": ()}).replace('"parts":[]', parts, 1).encode()
