"""What each edit does to a row set. `editor` puts a transaction around it."""
