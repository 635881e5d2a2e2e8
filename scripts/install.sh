#!/bin/sh
# Set up the environment in $1, or bring it up to date, and install the checkout there.
# DOLFINx comes from conda-forge. With DOLFINX=wheel, or if that fails, it comes from the wheel.
set -eu
venv=$1

pip_install() {
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable ".[$1]"
}

from_wheel() {
  if ! command -v "${CC:-cc}" >/dev/null; then
    echo "The DOLFINx wheel needs a C compiler; see docs/install.md." >&2
    exit 1
  fi
  test -x "$venv/bin/pip" || sh scripts/make-venv.sh "$venv"
  pip_install wheels,mesh,test,lint
}

from_conda_forge() {
  "$venv/bin/python" scripts/make_standalone.py
  pip_install test,lint # not `mesh`, whose Gmsh would overwrite conda's
}

case ${DOLFINX:-conda-forge} in
  conda-forge | wheel) ;;
  *)
    echo "DOLFINX is either conda-forge or wheel, and not $DOLFINX." >&2
    exit 2
    ;;
esac

if [ -d "$venv/conda-meta" ]; then
  if [ "${DOLFINX:-}" = wheel ]; then
    echo "$venv has conda-forge's DOLFINx. Delete that folder to use the wheel." >&2
    exit 1
  fi
  if ! cmp -s environment.yml "$venv/environment.yml"; then
    sh scripts/conda-packages.sh install "$venv"
  fi
  from_conda_forge
elif [ -x "$venv/bin/pip" ]; then
  echo "$venv keeps the DOLFINx wheel. Delete that folder to get conda-forge's build."
  from_wheel
elif [ "${DOLFINX:-}" = wheel ]; then
  from_wheel
elif [ ! -f "$venv/pyvenv.cfg" ] && [ -n "$(ls -A "$venv" 2>/dev/null)" ]; then
  echo "$venv is no environment, and is not empty. Move it away or delete it." >&2
  exit 1
else
  # Half an environment would be taken for a whole one the next time.
  trap 'rm -rf "$venv"; exit 1' HUP INT TERM
  rm -rf "$venv"
  if sh scripts/conda-packages.sh create "$venv"; then
    trap - HUP INT TERM
    from_conda_forge
  else
    echo "conda-forge's packages cannot be had, so DOLFINx comes from the community wheel." >&2
    rm -rf "$venv"
    from_wheel
  fi
fi
