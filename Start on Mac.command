#!/bin/sh
# Double-click to open Causal Tree Explorer.
cd "$(dirname "$0")" || exit 1
# Finder may start us without the folders in which Python's installers put it.
PATH="$PATH:/opt/homebrew/bin:/usr/local/bin"

# 3.13 first: it is the newest that an Intel Mac can use.
for python in python3.13 python3.12 python3.11 python3.14 python3.15 python3; do
    # Apple's own python3 is too old, and asks to install the developer tools.
    [ "$(uname)" = Darwin ] && [ "$(command -v "$python")" = /usr/bin/python3 ] && continue
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" run.py "$@"
    fi
done
echo "Causal Tree Explorer needs Python. Install Python 3.13 from python.org, and start this again."
exit 1
