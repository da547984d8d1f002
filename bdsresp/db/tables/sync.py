"""The records of scheduled imports."""
