"""Writing stored channels to files."""
