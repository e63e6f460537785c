"""Say so if this Python cannot install requirements.txt. Any Python can run this, even 2.7."""

import platform
import sys

OLDEST = (3, 11)
NEWEST = (3, 14)
NEWEST_ON_INTEL_MAC = (3, 13)  # numba 0.62, the last with wheels for one, goes no further

newest, where = NEWEST, ""
if sys.platform == "darwin" and platform.machine() == "x86_64":
    newest, where = NEWEST_ON_INTEL_MAC, " on an Intel Mac"

if not OLDEST <= sys.version_info[:2] <= newest:
    first = ".".join(map(str, OLDEST))
    last = ".".join(map(str, newest))
    needed = "oscsim needs Python " + first + " to " + last + where
    found = sys.executable + " is " + platform.python_version()
    sys.exit(needed + ", but " + found + ".\nName another, as in: make book PYTHON=python" + last)
