"""The public classes and functions: thin, documented faces on the packages below."""
