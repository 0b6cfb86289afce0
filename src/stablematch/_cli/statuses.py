"""Exit statuses that more than one module gives."""

INTERRUPTED = 130
