"""bdsresp beside ObsPy, in one run: `make bench`. docs/benchmarks.md gives the method."""
