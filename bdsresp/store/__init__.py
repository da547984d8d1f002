"""The public `Store`, put together from one module for each use. It owns the transactions."""
