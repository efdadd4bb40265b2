"""Reading a data file as the command does."""

from pathlib import Path

from gridsizer_cli.files import roles
from gridsizer_cli.files.document import open_document
from gridsizer_cli.files.source import make_source


def read(path, role="load", **options):
    source = make_source({"file": str(path), **options}, role, Path(), role, "--{flag} {value}")
    return roles.read(open_document(source), source)
