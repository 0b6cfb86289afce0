"""The pages for those who would rather not type commands. They turn forms into options, and know no markets."""
