"""The comparisons on which `conflicts` rests."""
