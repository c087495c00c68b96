"""From runs to a verdict: what names stand for, what was measured, and what that shows."""
