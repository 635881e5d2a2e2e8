"""The memory that control groups allow."""

import os

import pytest

from triod_fenicsx.support.limits import _memory

MACHINE = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
UNLIMITED = 9223372036854771712  # as version 1 puts it
V1 = "memory.limit_in_bytes"
SYSTEMS = {  # what /proc/self/cgroup says, the files under /sys/fs/cgroup, and the limit
    "v2": ("0::/job/step", {"job/memory.max": 5000, "job/step/memory.max": "max"}, 5000),
    "v1 under Slurm": (
        "5:cpu,cpuacct:/other\n4:memory:/job/step\n0::/",
        {f"memory/job/{V1}": 5000, f"memory/job/step/{V1}": UNLIMITED, f"memory/other/{V1}": 7},
        5000,
    ),
    "v1 in a container": ("4:memory:/docker/a:b", {f"memory/{V1}": 5000}, 5000),
    "v1 with a shared tree": ("4:cpu,memory:/job", {f"memory/job/{V1}": 5000}, 5000),
    "v1 without a limit": ("4:memory:/", {f"memory/{V1}": UNLIMITED}, MACHINE),
    "no groups": (None, {}, MACHINE),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_least_limit_of_the_groups_above_counts(tmp_path, system):
    membership, limits, expected = SYSTEMS[system]
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    if membership:
        files["proc/self/cgroup"] = membership
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert _memory(tmp_path) == expected
