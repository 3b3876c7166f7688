"""Reaches a folder, S3, SFTP or WebDAV, and reads and writes what is recorded about it."""
