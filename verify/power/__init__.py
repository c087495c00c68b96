"""How tight a claim is, and what the checks can catch."""
