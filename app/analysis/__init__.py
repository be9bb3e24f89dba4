"""What is done with a finished run: replay, inspection, evaluation, reports and export."""
