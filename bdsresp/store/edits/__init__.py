"""What each edit does to a ledger. `store.editing` puts a transaction around it."""
