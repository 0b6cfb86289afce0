"""The files that a job's folder has beside the user's own."""

ANSWER, READING, RESULT, LETTERS, REPORT = "answer.json", "reading.yaml", "result.xlsx", "letters.xlsx", "report.html"
SAVED_READING, COMMAND, LOG = "saved-reading.yaml", "command.txt", "errors.log"
RESERVED = (ANSWER, READING, RESULT, LETTERS, REPORT, SAVED_READING, COMMAND, LOG)
EDITED = " (edited).xlsx"  # ends the name of a table into which numbers were typed
