"""Checking metadata: the rules of `check`, and what differs between two versions."""
