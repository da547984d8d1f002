"""Rows to and from the model, and the database that holds them."""
