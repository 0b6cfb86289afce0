"""Judge and describe a matching by the definitions. Nothing here shares choice logic with the engine."""
