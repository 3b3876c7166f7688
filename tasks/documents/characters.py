from tasks.documents.texts import unprintable_findings  # SHIM  # noqa: F401
