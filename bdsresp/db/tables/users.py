"""Who may use the HTTP service."""
