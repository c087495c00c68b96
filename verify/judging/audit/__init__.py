"""The pathwise audit: a claim's inequalities, checked on every iteration of every run."""

from verify.judging.audit.watcher import Audit, Finding, needs_audit

__all__ = ["Audit", "Finding", "needs_audit"]
