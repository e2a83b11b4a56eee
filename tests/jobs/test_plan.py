import json
import os
import pickle
import subprocess
import sys

import pytest

import dnspin as dn
from dnspin._jobs.cli import main
from dnspin._run import machine


def test_the_plan_names_the_engine_and_the_blocks():
    (block,) = dn.plan(dn.Ring(36, 0.5), memory="4GB").blocks
    assert (block.size, block.engine, block.method, block.stored) == (6_646_728, "singlet", "Krylov-Schur", 1)
    search = pickle.loads(pickle.dumps(dn.plan(dn.Ring(20, 0.5, J2=0.5), "lowest", k=3)))
    assert sum(block.size for block in search.blocks) == sum(
        dn.dimension(dn.Ring(20, 0.5), M=0, irrep=irrep) for irrep in dn.Ring(20, 0.5).group.irreps
    )


def test_less_memory_means_less_stored_and_then_a_refusal():
    ring = dn.Ring(32, 0.5, delta=0.5)
    plans = [dn.plan(ring, memory=memory, basis="configuration") for memory in ("2GB", "400MB", "160MB", "100MB")]
    assert [job.fits for job in plans] == [True, True, True, False]
    assert 1 == plans[0].blocks[0].stored > plans[1].blocks[0].stored > plans[2].blocks[0].stored == 0
    assert dn.plan(ring, memory="100MB", ranks=4).fits
    with pytest.raises(MemoryError, match=r"4,707,969 rows.*needs 1\d\d MB.*memory= allows 100 MB.*MPI ranks"):
        dn.ground_state(ring, memory="100MB", basis="configuration")


def test_the_command(capsys):
    assert main(["plan", "spectrum", "-N", "12", "-s", "5/2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert not found["fits"]
    assert found["least_memory"] > 1e12
    assert main(["plan", "-N", "28", "-s", "1/2", "-k", "2", "-S", "0"]) == 0
    assert "singlet  Krylov-Schur" in capsys.readouterr().out


def run_limited(program, limit=2**30):
    """Under `ulimit -v`; BLAS gets one thread, since each of its threads reserves much address space."""
    start = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({limit}, {limit}))\nimport dnspin as dn\n"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "2"}
    return subprocess.run([sys.executable, "-c", start + program], capture_output=True, text=True, env=environment)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_job_stores_only_what_the_limit_allows():
    call = "dn.ground_state(dn.Ring(32, 0.5), basis='configuration', tolerance=1e-4, precision='double')"
    done = run_limited(f"print(round({call}.energy, 2))", 750 * 10**6)
    assert done.stdout == "-14.21\n", done.stderr


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "3000000",
                "job/memory.current": "2500000",
                "job/step/memory.max": "max",
                "job/memory.stat": "anon 1000000\ninactive_file 1500000",
                "job/cpu.max": "100000 100000",
            },
        ),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job",
            {
                "memory/job/memory.limit_in_bytes": "3000000",
                "memory/job/memory.usage_in_bytes": "1000000",
                "cpu,cpuacct/job/cpu.cfs_quota_us": "50000\n",
                "cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
            },
        ),
    ],
)
def test_the_limits_of_a_cgroup_are_seen(membership, files, tmp_path, monkeypatch):
    for name, text in {"self/cgroup": membership, "meminfo": "MemAvailable: 9000000 kB", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    job = dn.plan(dn.Ring(30, 0.5))
    assert (job.available, job.threads, job.fits) == (1_800_000, 1, False)


def test_threads_follow_the_affinity_and_the_environment(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1, 2}, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(machine, "_cgroup_folders", lambda controller: [])
    for setting, threads in (("", 3), ("2", 2), ("2,1", 2), ("64", 3), ("many", 3)):
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert dn.plan(dn.Ring(6, 1)).threads == threads


def test_plans_of_thermodynamics_and_of_a_job_file(tmp_path, capsys):
    assert {block.method for block in dn.plan(dn.Ring(6, 1), "thermo").blocks} == {"exact"}
    assert main(["plan", "thermo", "-N", "10", "-s", "5/2", "-T", "0.1:30:20", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["blocks"][0]["method"] == "lanczos"
    job = tmp_path / "job.toml"
    job.write_text('[model]\ns = "1/2"\n[scan]\nN = [24, 60]\n[[task]]\nkind = "ground"\n')
    assert main(["plan", str(job), "--json"]) == 0
    assert [step["fits"] for step in json.loads(capsys.readouterr().out).values()] == [True, False]
    with pytest.raises(TypeError, match="k is not valid for the task 'ground'"):
        dn.plan(dn.Ring(6, 1), k=2)


def test_more_orbits_than_a_process_can_number_do_not_fit():
    ring = dn.Ring(46, 0.5)
    alone = dn.plan(ring, memory="2TB", basis="singlet")
    assert alone.least_memory < alone.available
    assert not alone.fits
    assert "use 2 MPI ranks" in repr(alone)
    assert dn.plan(ring, memory="2TB", basis="singlet", ranks=2).fits


def test_a_refusal_names_the_tolerance_that_would_fit():
    ring = dn.Ring(36, 0.5, delta=0.5)
    request = {"M": 0}
    double, single = dn.plan(ring, **request), dn.plan(ring, **request, tolerance=1e-7)
    assert [job.blocks[0].precision for job in (double, single)] == ["double", "single"]
    with pytest.raises(MemoryError, match="tolerance=1e-07"):
        dn.ground_state(ring, **request, memory=(double.least_memory + single.least_memory) // 2)
