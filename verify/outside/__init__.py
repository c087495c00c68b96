"""Checks on what comes from outside: files of hitting times, and a user's own parts."""
