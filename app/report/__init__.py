"""Reports: one self-contained HTML file for a run, or for all of a subject's runs."""

from app.report.writing import write_report

__all__ = ["write_report"]
