"""The Nominal Response Library: a tree of questions whose answers lead to response files."""
