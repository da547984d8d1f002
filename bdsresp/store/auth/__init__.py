"""Users of the HTTP service, their tokens and their sessions."""
