"""Building channels from sensors and dataloggers, and swapping or naming those."""
