"""Instrument responses and calibrations in the tables of the Blacknest Data System."""
