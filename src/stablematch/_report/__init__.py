"""Explanations, drawings and the HTML page."""
