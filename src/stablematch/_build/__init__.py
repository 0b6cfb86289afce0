"""From documents, dicts, arrays and projects to a market, and back to a document."""
