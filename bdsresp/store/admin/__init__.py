"""Creating, upgrading, adopting, backing up and restoring a database."""
