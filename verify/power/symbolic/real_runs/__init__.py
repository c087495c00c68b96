"""Real runs at the values of a certificate. They test what the exact check takes for granted."""
