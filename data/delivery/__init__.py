"""Approved documents on their way to a folder, S3, SFTP or WebDAV."""
