"""The checkpoint that is kept in a folder. docs/files.md has its format."""
