"""The formats of result files, which docs/files.md describes."""
