"""What long work is doing right now. The command line shows it; nothing else reads it."""

status = ""


def note(text: str) -> None:
    global status
    status = text
