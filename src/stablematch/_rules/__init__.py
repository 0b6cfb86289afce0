"""A module for each kind of rule by which a firm chooses."""
