ARG BASE=debian:trixie-slim
FROM ${BASE}
USER root

# The forms are compiled when they are first used, so the compiler stays in the image.
# A base that has a DOLFINx keeps it. Any other gets Debian's, with Debian's Gmsh.
RUN set -eu; \
    packages="gcc libc6-dev"; \
    if ! python3 -c "from mpi4py import MPI; import dolfinx" 2>/dev/null; then \
        packages="$packages python3-dolfinx python3-gmsh"; \
    elif ! python3 -c "import gmsh" 2>/dev/null; then \
        packages="$packages libglu1-mesa libgl1 libgomp1 libxcursor1 libxinerama1 libxft2"; \
    fi; \
    if ! python3 -c "import ensurepip" 2>/dev/null; then \
        packages="$packages python3-dev python3-venv"; \
    fi; \
    apt-get update; \
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $packages; \
    rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /tmp/source/
COPY triod_fenicsx /tmp/source/triod_fenicsx

# The .pth file lets the new environment see the base's packages, wherever the base keeps them.
# Where the base lacks Gmsh, that comes from its wheel, which is for x86-64 only.
RUN set -eu; \
    python3 -m venv /opt/triod; \
    python3 -c "import sys; print(*(p for p in sys.path if p.endswith('-packages')), sep='\n')" \
        > "$(echo /opt/triod/lib/python3*/site-packages)/base.pth"; \
    extras=test; \
    if [ "$(uname -m)" = x86_64 ] && ! python3 -c "import gmsh" 2>/dev/null; then \
        extras=test,mesh; \
    fi; \
    /opt/triod/bin/pip install --no-cache-dir "/tmp/source[$extras]"; \
    rm -rf /tmp/source; \
    useradd triod; \
    install -d -m 1777 /home/triod /work /work/results

# Any user may run the image, so all have a home folder that they can write to.
ENV PATH=/opt/triod/bin:$PATH HOME=/home/triod MPLCONFIGDIR=/tmp/matplotlib
# Open MPI runs as root too, and with more ranks than the container has cores.
ENV OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# Its ranks talk through plain shared memory. It complains of a container's network interfaces,
# and of not being allowed to read another process's memory.
ENV OMPI_MCA_btl=^tcp,uct,openib,ofi OMPI_MCA_smsc=^cma
WORKDIR /work
COPY pyproject.toml ./
COPY demos demos
COPY tests tests
USER triod
ENTRYPOINT []
CMD ["triod", "run", "spiral", "--overwrite"]
