"""Compile the kernels with NVRTC, which needs no driver. With -s this prints their resources."""

import re

import pytest

from bipolar_gpu.backends.cuda.runtime import OPTIONS, source
from tests.support.cuda_host import KERNEL

# Without .rn, the assembler is free to fuse these.
CONTRACTIBLE = re.compile(r"\b(?:add|sub|mul|mad)\.f64")


def nvrtc(code, *options):
    """(PTX, log), through CuPy's own binding and with the option that CuPy adds."""
    pytest.importorskip("cupy")
    from cupy.cuda import nvrtc

    try:
        program = nvrtc.createProgram(code, "kernels.cu", (), ())
    except RuntimeError as error:
        pytest.skip(f"NVRTC is not installed: {error}")
    try:
        nvrtc.compileProgram(program, (*options, "-ftz=true"))
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    return nvrtc.getPTX(program).decode(), nvrtc.getProgramLog(program)


def operations(ptx, kernel):
    body = ptx.split(f".entry {kernel}(")[1].split(".entry")[0]
    return sorted(re.findall(r"\b((?:add|sub|mul|fma)(?:\.rn)?)\.f64", body))


@pytest.mark.parametrize(
    ("architecture", "words"),
    [("sm_75", 2), ("sm_80", 2), ("sm_90", 2), ("sm_120", 2), ("sm_80", 3)],
)
def test_every_kernel_compiles_unfused_and_without_spills(architecture, words):
    ptx, log = nvrtc(source(words), *OPTIONS, f"-arch={architecture}", "--ptxas-options=-v")
    assert not CONTRACTIBLE.search(ptx)
    # One exact product and one two-sum.
    assert (
        operations(ptx, "error_free") == ["add.rn"] * 2 + ["fma.rn"] + ["mul.rn"] + ["sub.rn"] * 4
    )
    reports = dict(re.findall(r"entry function '(\w+)'(.*?registers.*?)\n", log, re.S))
    assert set(reports) == {name for _, name, _ in KERNEL.findall(source())}
    for name, report in sorted(reports.items()):
        registers, shared, spills = (
            sum(map(int, re.findall(rf"(\d+) {unit}", report)))
            for unit in ("registers", "bytes smem", "bytes spill")
        )
        print(f"{architecture}, {words} words, {name}: {registers} registers, {shared} B shared")
        assert spills == 0 and shared <= 48 * 1024
        assert name != "update" or registers <= 64 * words


def test_the_sources_stay_unfused_even_without_the_option():
    assert not CONTRACTIBLE.search(nvrtc(source(), "--std=c++17", "-arch=compute_80")[0])


def test_plain_operators_would_be_caught():
    plain = "".join(
        f"#define __d{name}_rn(a, b) ((a) {sign} (b))\n"
        for name, sign in (("add", "+"), ("sub", "-"), ("mul", "*"))
    )
    assert CONTRACTIBLE.search(nvrtc(plain + source(), "--std=c++17", "-arch=compute_80")[0])
