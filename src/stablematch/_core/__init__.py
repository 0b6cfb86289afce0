"""The frozen market, its draws and its outcomes. Names have become integer arrays here."""
