"""The folder of files in which an insurer describes its products."""
