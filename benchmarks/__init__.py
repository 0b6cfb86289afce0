"""The product and its peers, on the same inputs in the same run. Run it with `make bench`."""
