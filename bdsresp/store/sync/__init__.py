"""Scheduled imports: jobs, their sources, and the records of their runs."""
