"""Where compiled kernels are kept between processes."""

import os
import re
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from simulate.sources import is_unchanged, module_digest, package_digest, package_is_unchanged

_UNUSED_DAYS = 30


def cache_folder(module: Path) -> Path | None:
    """One folder for each state of a module's sources, or None where they have changed or nothing can be written."""
    return _folder(module_digest(module)) if is_unchanged(module) else None


def package_folder() -> Path | None:
    """The same for code that may use any module of the package."""
    return _folder(package_digest()) if package_is_unchanged() else None


def _folder(name: str) -> Path | None:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(os.path.expanduser(root), "hitbound", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    with suppress(OSError):
        os.utime(folder)  # marks it as in use
        _prune(folder.parent)
    return folder if os.access(folder, os.W_OK) else None


@cache
def _prune(root: Path) -> None:
    """By age alone, since other installed versions may share the root."""
    for folder in root.iterdir():
        if (
            re.fullmatch("[0-9a-f]{16,64}", folder.name)
            and time.time() - folder.stat().st_mtime > _UNUSED_DAYS * 86400
        ):
            shutil.rmtree(folder, ignore_errors=True)
