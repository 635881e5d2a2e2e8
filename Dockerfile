ARG BASE=debian:trixie-slim
FROM ${BASE}
USER root

# The forms are compiled when they are first used, so the compiler stays in the image.
# The libraries are Gmsh's, which has a wheel for x86-64 only.
# A DOLFINx that the base has is kept. Otherwise it comes from the wheel, or else from Debian.
RUN set -eu; \
    packages="gcc libc6-dev libglu1-mesa libgl1 libgomp1 libxcursor1 libxinerama1 libxft2"; \
    if ! python3 -c "from mpi4py import MPI; import dolfinx" 2>/dev/null; then \
        packages="$packages python3-dev python3-venv"; \
        [ "$(uname -m)" = x86_64 ] || packages="$packages python3-dolfinx"; \
    elif ! python3 -c "import ensurepip" 2>/dev/null; then \
        packages="$packages python3-dev python3-venv"; \
    fi; \
    apt-get update; \
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $packages; \
    rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /tmp/source/
COPY triod_fenicsx /tmp/source/triod_fenicsx

# The .pth file lets the new environment see the base's packages, wherever the base keeps them.
RUN set -eu; \
    python3 -m venv /opt/triod; \
    extras=wheels,test; \
    if python3 -c "from mpi4py import MPI; import dolfinx" 2>/dev/null; then \
        extras=test; \
        python3 -c "import sys; print(*(p for p in sys.path if p.endswith('-packages')), sep='\n')" \
            > "$(echo /opt/triod/lib/python3*/site-packages)/base.pth"; \
    fi; \
    [ "$(uname -m)" != x86_64 ] || extras="$extras,mesh"; \
    /opt/triod/bin/pip install --no-cache-dir "/tmp/source[$extras]"; \
    rm -rf /tmp/source; \
    useradd --create-home triod; \
    install -d -m 1777 /work /work/results

ENV PATH=/opt/triod/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib
WORKDIR /work
COPY pyproject.toml ./
COPY demos demos
COPY tests tests
USER triod
ENTRYPOINT []
CMD ["triod", "run", "spiral", "--overwrite"]
