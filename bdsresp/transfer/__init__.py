"""The mathematics of responses. Conventions are those of evalresp; see docs/concepts.md."""
