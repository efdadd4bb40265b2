"""The report: one HTML page that needs no network."""

from gridsizer_cli.report.page import render

__all__ = ["render"]
