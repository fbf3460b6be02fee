"""The `erpscope` command."""

from app.cli.group import main

__all__ = ["main"]
