"""The command line. It imports no numerical package until a command runs, so that help is instant."""

from seroplan.cli.app import main

__all__ = ["main"]
