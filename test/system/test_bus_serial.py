"""Opening serial ports. What a pseudo-terminal cannot do is played by test/plugins/uart.c."""
import fcntl
import grp
import os
import struct
import subprocess
import termios

import pytest

from bus_fbus import Module, Rack
from daemon_rig import BUILD, PATIENCE

TCGETS2, ASYNC_LOW_LATENCY, RS485_ENABLED, RS485_RTS_AFTER_SEND = 0x802C542A, 1 << 13, 1, 4


@pytest.fixture
def rack(rig, wires):
    return wires(Rack([Module("DIM715")], rig.folder / "tty"))


def scan(rig, rack, *keys, status=0):
    return rig.plcctl("scan", "fbus", rack.path, "timeout=100ms", *keys, status=status)


def scan_uart(rig, rack, *keys, lacks="", status=0):
    """Returns the settings that the port was given, and the messages."""
    log = rig.new_path("uart")
    rig.environment.update(LD_PRELOAD=str(BUILD / "test/uart.so"), UART_LOG=str(log),
                           UART_LACKS=lacks)
    rig.environment["ASAN_OPTIONS"] += ":verify_asan_link_order=0"
    messages = scan(rig, rack, *keys, status=status).stderr
    return {key: int(value) for key, value in map(str.split, log.open())}, messages


@pytest.mark.parametrize("keys, baud", [([], 2_000_000), (["baud=14400"], 14400),
                                        (["baud=250000"], 250000)])
def test_a_rate_outside_the_usual_table_is_set(rig, rack, keys, baud):
    scan(rig, rack, *keys)
    assert struct.unpack("36xII", fcntl.ioctl(rack.slave, TCGETS2, bytes(44))) == (baud, baud)


def test_a_uart_is_given_every_setting(rig, rack):
    settings, messages = scan_uart(rig, rack, "baud=9600", "data_bits=7", "parity=odd",
                                   "stop_bits=2", "rs485=true", "daisy=dtr")
    assert messages == ""
    assert settings == {
        "baud": 9600, "format": termios.CS7 | termios.PARENB | termios.PARODD | termios.CSTOPB,
        "rs485": RS485_ENABLED | RS485_RTS_AFTER_SEND, "latency": ASYNC_LOW_LATENCY,
        "exclusive": 1, "assert": termios.TIOCM_DTR}
    settings, _ = scan_uart(rig, rack, "daisy=rts", "daisy_invert=true")
    assert settings["release"] == termios.TIOCM_RTS and "rs485" not in settings


@pytest.mark.parametrize("lacks, keys, status, message", [
    ("rate", [], 1, "runs at 115200 baud when asked for 2000000"),
    ("rate", ["baud=56000"], 1, "runs at 57600 baud when asked for 56000"),
    ("rate", ["baud=57000"], 0, ""),
    ("parity", ["parity=even"], 1,
     "did not take the data bits, parity and stop bits of 2000000 8E1"),
    ("rs485", ["rs485=true"], 1, "has no RS-485 direction control"),
    ("assert", ["daisy=rts"], 1, "cannot set the signal that daisy names"),
    ("latency", [], 0, "did not take low-latency mode"),
])
def test_what_a_port_did_not_take_is_told(rig, rack, lacks, keys, status, message):
    assert message in scan_uart(rig, rack, *keys, lacks=lacks, status=status)[1]
    assert (rack.frames == []) == (status == 1)


def test_a_file_that_is_no_port_is_left_alone(rig):
    path = rig.folder / "notes"
    path.write_text("notes")
    assert "is not a serial port" in rig.plcctl("scan", "tbus", path, status=1).stderr
    assert path.read_text() == "notes"


def test_a_permission_error_names_the_group_to_join(rig):
    """The owner has no rights, and root runs without its power to override them."""
    is_root = os.geteuid() == 0
    group = grp.getgrnam("dialout") if is_root else grp.getgrgid(os.getegid())
    path = rig.folder / "tty"
    path.touch()
    os.chown(path, -1, group.gr_gid)
    path.chmod(0o060)
    prefix = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if is_root else []
    done = subprocess.run([*prefix, BUILD / "bin/plcctl", "scan", "tbus", path], text=True,
                          capture_output=True, env=rig.environment, timeout=PATIENCE)
    assert done.returncode == 1
    assert f"add the user to the group {group.gr_name} (sudo usermod -aG" in done.stderr
