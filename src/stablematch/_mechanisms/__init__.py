"""A module for each way from a market to an outcome."""
