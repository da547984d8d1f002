"""Reading files into the store. `conflicts` decides what is a conflict."""
