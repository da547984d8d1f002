"""Checks, differences and plots."""
