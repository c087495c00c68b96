"""Problems, methods, oracles and adversaries that are made from a user's functions."""
