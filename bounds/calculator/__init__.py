"""What can be computed from a claim's formula."""
