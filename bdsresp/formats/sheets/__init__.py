"""Spreadsheets of calibration results: CSV, TSV and XLSX."""
