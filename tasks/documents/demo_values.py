from tasks.documents.texts import demo_findings  # SHIM  # noqa: F401
