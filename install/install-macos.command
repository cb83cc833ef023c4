#!/bin/sh
# Double-click to install xlrel and its Excel add-in for this user. A folder may be given as an argument.
for python in python3 /opt/homebrew/bin/python3 /usr/local/bin/python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" "$(dirname "$0")/addin.py" "$@"
    fi
done
echo "xlrel needs Python 3.11 or later. Install it from python.org, and run this again."
exit 1
