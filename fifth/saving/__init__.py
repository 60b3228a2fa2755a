"""Saved systems, which BUILD writes and --system starts from. docs/saved-systems.md describes the format."""
