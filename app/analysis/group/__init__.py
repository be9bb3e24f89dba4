"""Results of a group of participants: tables, statistics, figures and a report."""
