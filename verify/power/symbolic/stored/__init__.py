"""Certificates as they are stored: writing them, and checking them again."""
