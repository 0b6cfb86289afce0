"""Spreadsheets and frames: cells, then a table with headings, then its layout, then a market."""
