#!/bin/sh
# Make a virtual environment in $1, with a Python that the DOLFINx wheel supports.
set -eu
venv=$1

if [ "$(uname -sm)" != "Linux x86_64" ]; then
  echo "The DOLFINx wheel is for x86-64 Linux. For this machine, see docs/install.md." >&2
  exit 1
fi

pyenv=${PYENV_ROOT:-$HOME/.pyenv}/versions
for python in "${PYTHON:-python3}" python3.13 python3.12 python3.14 \
  "$pyenv"/3.13*/bin/python "$pyenv"/3.12*/bin/python "$pyenv"/3.14*/bin/python; do
  if "$python" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
    echo "Setting up $venv with $python"
    exec "$python" -m venv --clear "$venv"
  fi
done

if command -v uv >/dev/null; then
  exec uv venv --seed --python 3.13 "$venv"
fi
echo "Python 3.12 or newer, with its venv module, is needed. Install it, or uv, which fetches one;" >&2
echo "or name yours with: make PYTHON=/path/to/python" >&2
exit 1
