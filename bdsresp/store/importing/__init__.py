"""Reading files into the store. `merge_channels` decides what is a conflict."""
