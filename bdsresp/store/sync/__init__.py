"""The parts of a scheduled import: its jobs, their sources, and what a run leaves behind."""
