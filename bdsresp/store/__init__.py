"""The public `Store`, and one package for each feature. This layer owns the transactions."""
