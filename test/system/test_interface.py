"""The headers still offer what format1/interface.txt records of release 0.1.0, on amd64.

Never edit that list: drivers, services and applications in the field were compiled against it."""
import subprocess

import pytest

from daemon_rig import ROOT

pytestmark = pytest.mark.tooling

# A structure may grow only if its reader is told its size, or if only plcd ever makes one and
# hands it over by its address.
GROWING = ("plc_application plc_driver plc_service plc_extension plc_runtime plc_system "
           "plc_hal_host plc_service_host plc_service_setup plc_bus plc_module plc_channel").split()
CHECKS = """
#include <stddef.h>
#ifdef __x86_64__
#define LAYOUT(condition) (condition)
#else
#define LAYOUT(condition) 1
#endif
#define VALUE(name, value) _Static_assert(name == value, #name);
#define SIZE(tag, size) _Static_assert(LAYOUT(sizeof(struct tag) == size), #tag);
#define MEMBER(tag, name, offset, ...) _Static_assert( \\
    LAYOUT(offsetof(struct tag, name) == offset) && \\
    __builtin_types_compatible_p(__typeof__(((struct tag *)0)->name), __VA_ARGS__), #name);
"""


def complaints(lines):
    headers = "".join(f"#include <{path}>\n" for path in (ROOT / "include/plc").glob("*.h"))
    return subprocess.run(["cc", "-fsyntax-only", "-I", ROOT / "include", "-xc", "-"], text=True,
                          input=headers + CHECKS + "\n".join(lines), capture_output=True).stderr


def test_every_member_and_constant_of_the_release_is_unchanged():
    lines = (ROOT / "test/system/format1/interface.txt").read_text().splitlines()
    growing = tuple(f"SIZE({tag}," for tag in GROWING)
    assert complaints(line for line in lines if not line.startswith(growing)) == ""


@pytest.mark.parametrize("line", ["VALUE(PLC_APP_ABI, 0)", "MEMBER(plc_driver, abi, 0, uint64_t)"])
def test_a_change_would_be_seen(line):
    assert "static assertion failed" in complaints([line])
