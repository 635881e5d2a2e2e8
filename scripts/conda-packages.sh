#!/bin/sh
# Put the conda packages of environment.yml into the folder $2. $1 is `create` or `install`.
set -euf
action=$1
prefix=$2

# These are the entries under `dependencies`, but for the section that is pip's.
packages=$(sed -n '/^dependencies:/,$ s/^  - \([^ :]*\)$/\1/p' environment.yml)

with_rattler() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  python=${PYTHON:-python3}
  # Debian's Python may come with either of pip and venv, and without the other.
  installer=$python
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    "$python" -m venv "$scratch/venv"
    installer=$scratch/venv/bin/python
  fi
  "$installer" -m pip install --quiet --disable-pip-version-check --only-binary :all: \
    --target "$scratch/packages" "py-rattler>=0.22,<0.29"
  PYTHONPATH=$scratch/packages "$python" scripts/rattler_install.py "$prefix" $packages
}

tool=$(command -v micromamba || command -v mamba || command -v conda || true)
echo "Setting up $prefix from conda-forge with ${tool:-py-rattler}. This downloads about 500 MB."
if [ -n "$tool" ]; then
  "$tool" "$action" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    $packages
else
  with_rattler
fi
cp environment.yml "$prefix/environment.yml"
