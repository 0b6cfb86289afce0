"""What each format of workbook knows of its cells, beyond the values that the reader gives."""
