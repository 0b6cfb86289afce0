"""Agents, rules, ties and matchings. Names become integer arrays here, once."""
