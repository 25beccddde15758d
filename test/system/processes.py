"""What /proc tells of a live process. A thread or descriptor may go between the listing of its
folder and the reading of its entry, and is then left out."""
import contextlib
import os
from pathlib import Path

GONE = (FileNotFoundError, ProcessLookupError)


def entries(process, folder, read):
    found = {}
    for entry in Path(f"/proc/{process}/{folder}").iterdir():
        with contextlib.suppress(*GONE):
            found[int(entry.name)] = read(entry)
    return found


def descriptors(process):
    """What each one leads to."""
    return list(entries(process, "fd", os.readlink).values())


def read_status(folder):
    lines = (folder / "status").read_text().splitlines()
    return {name: text.strip() for name, _, text in (line.partition(":") for line in lines)}


def threads(process):
    """The lines of each one's status, by its id."""
    return entries(process, "task", read_status)


def thread_ids(process):
    """By name."""
    return {status["Name"]: number for number, status in threads(process).items()}


def children(process):
    lists = entries(process, "task", lambda entry: (entry / "children").read_text())
    return [int(child) for each in lists.values() for child in each.split()]


def field_of(process, name):
    """The first word in a line of its status, or None once it is gone."""
    with contextlib.suppress(*GONE):
        return read_status(Path(f"/proc/{process}"))[name].split()[0]


def has_ended(process):
    """An orphan stays a zombie where nobody reaps it."""
    return field_of(process, "State") in (None, "Z", "X")
