"""Reading the store by channel and time."""
