"""Reports: one self-contained HTML file for a run, or for all of a subject's runs."""

from app.analysis.report.writing import write_report

__all__ = ["write_report"]
