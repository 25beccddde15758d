"""The files of plc/system.h: where paths lead, what is on the disk when, and a disk that hangs."""
import os
import random

import pytest

from daemon_rig import wait_for
from processes import descriptors
from shell_rig import C, CUTTING_WATCHDOG, c_shell
from state_rig import MoodyDisk

NEW = C.FILE_WRITE | C.FILE_CREATE


def write(shell, path, data=b"x"):
    """The result of opening if that fails, else 0."""
    file = shell.file_open(path, NEW)
    if file < 0:
        return file
    assert shell.file_write(file, len(data), data) == len(data)
    return shell.close(C.HANDLE_FILE, file)


def tree(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def test_a_file_is_written_moved_about_in_and_read(rig):
    shell = c_shell(rig)
    assert shell.file_open("a.bin", C.FILE_READ) == C.ERROR_NOT_FOUND
    assert shell.file_open("a.bin", C.FILE_READ | C.FILE_EMPTY) == C.ERROR_ARGUMENT
    file = shell.file_open("a.bin", NEW | C.FILE_READ)
    assert shell.file_write(file, 6, b"abcdef") == 6
    assert shell.file_seek(file, 2) == 0
    assert (shell.file_read(file, 3), shell.data(3)) == (3, b"cde")
    assert (shell.file_status(file), shell.out(3)) == (0, [6, 5, 0])
    assert [shell.file_read(file, 9), shell.file_read(file, 9)] == [1, 0]
    assert shell.file_resize(file, 8) == 0
    assert shell.close(C.HANDLE_SOCKET, file) == C.ERROR_HANDLE
    assert [shell.close(C.HANDLE_FILE, file) for _ in range(2)] == [0, C.ERROR_HANDLE]
    assert shell.file_read(file, 1) == C.ERROR_HANDLE
    assert (shell.files / "a.bin").read_bytes() == b"abcdef\0\0"
    assert shell.file_write(shell.file_open("a.bin", C.FILE_READ), 1) == C.ERROR_DENIED


def test_names_are_made_listed_copied_renamed_and_removed(rig):
    shell = c_shell(rig)
    assert [shell.folder_make("a/b") for _ in range(2)] == [0, C.ERROR_EXISTS]
    large = random.Random(1).randbytes(100_000)
    (shell.files / "a/large").write_bytes(large)
    assert shell.file_copy("a/large", "a/copy") == len(large)
    assert shell.file_copy("a/large", "A/LARGE") == C.ERROR_ARGUMENT
    assert shell.path_rename("a/large", "a/COPY") == C.ERROR_EXISTS
    assert shell.path_rename("a/copy", "a/Copy") == 0
    assert {(shell.files / name).read_bytes() for name in ("a/large", "a/Copy")} == {large}
    (shell.files / "a/link").symlink_to("large")
    folder, seen = shell.folder_open("a"), {}
    while (result := shell.folder_next(folder, 5)) != C.ERROR_END:
        name = shell.data(5).split(b"\0")[0] if result == 0 else result
        seen[name] = shell.out(3)
    assert seen == {b"b": [0, 0, 1], b"Copy": [100_000, 0, 0], C.ERROR_TOO_LONG: [100_000, 0, 0]}
    assert shell.path_remove("a", True) == C.ERROR_NOT_EMPTY
    assert shell.path_remove("a/b", False) == C.ERROR_ARGUMENT
    assert [shell.path_remove("a/b", True), shell.path_remove("a/copy", False)] == [0, 0]
    assert tree(shell.files) == ["a", "a/large", "a/link"]


def test_no_path_leads_out_of_the_folder_and_the_mounts(rig):
    outside, mount = rig.folder / "outside", rig.folder / "mount"
    for folder in outside, mount:
        folder.mkdir()
    (outside / "secret").write_text("secret")
    shell = c_shell(rig, host={"mounts": {"My Disk": str(mount)}})
    for root in shell.files, mount:
        (root / "folder").symlink_to(outside)
        (root / "file").symlink_to(outside / "secret")
        (root / "dangling").symlink_to(outside / "new")
        os.mkfifo(root / "pipe")
    assert write(shell, "own") == 0
    for path in ["../plcd.db", "a/../../x", "..\\x", "/../x", "folder/secret", "FOLDER\\new",
                 "file", "dangling", "pipe", "/My Disk/folder/secret", "/my disk/File",
                 "/My Disk/../../x"]:
        assert {shell.file_open(path, NEW | C.FILE_EMPTY), shell.path_status(path),
                shell.file_copy("own", path), shell.file_copy(path, "stolen"),
                shell.path_rename("own", path), shell.path_remove(path, False),
                shell.folder_make(path), shell.folder_open(path)} == {C.ERROR_DENIED}, path
    assert {shell.path_remove(root, True) for root in ("", "/", "/My Disk")} == {C.ERROR_DENIED}
    assert shell.file_open(str(outside / "secret"), C.FILE_READ) == C.ERROR_NOT_FOUND
    assert (tree(outside), (outside / "secret").read_text()) == (["secret"], "secret")
    assert [write(shell, path) for path in ("\\MY DISK\\a", "/My Disk/../b", "My Disk")] == [0] * 3
    assert [(mount / "a").exists(), (shell.files / "b").exists()] == [True, True]
    assert {shell.path_status("a/" * 512), shell.path_status("a" * 256)} == {C.ERROR_TOO_LONG}
    wait_for(lambda: "leads out of the application's folder" in shell.daemon.log())


def test_a_path_means_what_it_does_on_posix_or_is_refused(rig):
    shell = c_shell(rig)
    (shell.files / "a/b").mkdir(parents=True)
    for depth, folder in enumerate(["", "a", "a/b"]):
        (shell.files / folder / "f").write_text("x" * depth)
    chance = random.Random(7)
    for _ in range(60):
        parts = chance.choices(["a", "a", "b", "..", ".", ""], k=chance.randrange(5)) + ["f"]
        plain = os.path.normpath("/".join([".", *parts]))
        spelt = "".join(chance.choice([part, part.upper()]) + chance.choice("/\\")
                        for part in parts)[:-1]
        exists = not plain.startswith("..") and (shell.files / plain).exists()
        assert shell.path_status(spelt) == (
            C.ERROR_DENIED if plain.startswith("..") else 0 if exists else C.ERROR_NOT_FOUND), spelt
        assert not exists or shell.out(1) == [plain.count("/")], spelt


def test_a_removable_mount_is_there_only_with_its_drive(rig, disk):
    (rig.folder / "empty").mkdir()
    shell = c_shell(rig, host={"mounts": {
        "In": {"path": str(disk.path), "removable": True},
        "Out": {"path": str(rig.folder / "empty"), "removable": True}}})
    assert [shell.path_status("/In"), write(shell, "/In/a")] == [0, 0]
    assert {shell.path_status("/Out"), shell.folder_make("/Out/a")} == {C.ERROR_NOT_FOUND}
    assert shell.path_rename("/In/a", "a") == C.ERROR_UNSUPPORTED
    assert tree(rig.folder / "empty") == []


def test_a_closed_file_survives_a_power_cut_and_a_full_disk_is_an_error(rig, disk):
    shell = c_shell(rig, host={"mounts": {"D": str(disk.path)}})
    assert [shell.folder_make("/D/a/b"), write(shell, "/D/a/b/c", b"kept")] == [0, 0]
    disk.cut()
    disk.remount()
    assert (disk.path / "a/b/c").read_bytes() == b"kept"
    file = shell.file_open("/D/late", NEW)
    disk.fill()
    assert shell.file_write(file, 200) == C.ERROR_FULL


def test_open_files_have_a_limit_and_a_refused_one_is_not_emptied(rig):
    shell = c_shell(rig)
    assert write(shell, "a", b"kept") == 0
    handles = {shell.file_open("a", C.FILE_READ) for _ in range(64)}
    assert len(handles) == 64 and min(handles) > 0
    assert shell.file_open("a", C.FILE_WRITE | C.FILE_EMPTY) == C.ERROR_LIMIT
    assert shell.folder_open("") == C.ERROR_LIMIT
    assert (shell.files / "a").read_bytes() == b"kept"


@pytest.mark.threaded
def test_a_disk_that_hangs_is_a_time_out_and_the_write_can_be_repeated(rig):
    disk = MoodyDisk(rig)
    shell = c_shell(rig, CUTTING_WATCHDOG, prefix=disk.prefix)
    file = shell.file_open("slow.txt", NEW)
    with disk.ordering("hold", ["slow.txt"]):
        assert shell.file_write(file, 3, b"one") == C.ERROR_TIMEOUT
    assert shell.file_write(file, 3, b"one") == 3
    assert (shell.files / "slow.txt").read_bytes() == b"one"
    assert shell.daemon.status()["mode"] == "RUN"


def test_a_disk_that_hangs_holds_up_no_stop(rig):
    disk = MoodyDisk(rig)
    shell = c_shell(rig, "1h", prefix=disk.prefix)
    file = shell.file_open("slow.txt", NEW)
    with disk.ordering("hold", ["slow.txt"]):
        shell.begin("file_write", file, 3)
        wait_for(lambda: disk.deeds("held"))
        assert shell.daemon.ask("stop")["mode"] == "STOP"
        assert shell.finish() == C.ERROR_STOPPED


def test_a_call_that_got_no_time_destroys_no_file(rig):
    disk = MoodyDisk(rig)
    shell = c_shell(rig, CUTTING_WATCHDOG, prefix=disk.prefix)
    for name in "source", "target", "recipe", "settings":
        (shell.files / name).write_text(name)
    file = shell.file_open("source", NEW)
    with disk.holding(".plcd-copy-1"):
        assert {shell.file_copy("source", "target"), shell.path_status("recipe"),
                shell.file_open("settings", C.FILE_READ),
                shell.close(C.HANDLE_FILE, file)} == {C.ERROR_TIMEOUT}
    wait_for(lambda: len(tree(shell.files)) == 4)
    assert {shell.file_open("RECIPE", NEW | C.FILE_EMPTY), shell.file_open("settings", NEW),
            shell.file_copy("source", "recipe")} == {C.ERROR_EXISTS}
    assert all(path.read_text() == path.name for path in shell.files.iterdir())
    assert shell.path_status("recipe") == 0
    assert shell.file_open("recipe", NEW | C.FILE_EMPTY) > 0
    wait_for(lambda: "it must look again first" in shell.daemon.log())
    assert "source" not in map(os.path.basename, descriptors(shell.daemon.status()["runner_pid"]))
