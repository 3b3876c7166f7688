"""The one way to read files: text, TOML, folders and tables."""
