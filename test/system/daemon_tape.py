"""The test's end of test/plugins/recorder.c: what a bus really wrote, and how it behaves."""
import ctypes
import mmap

IMAGE_LIMIT = 1024
TAPE_LENGTH = 1024


class Layout(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_uint64) for name in
          ("delay_ns", "hangs", "lost", "is_hanging", "exchanges", "recorded", "output_size")),
        ("inputs", ctypes.c_uint8 * IMAGE_LIMIT),
        ("images", ctypes.c_uint8 * IMAGE_LIMIT * TAPE_LENGTH),
    ]


class Tape:
    """`shared` is the driver's struct tape."""

    def __init__(self, path):
        self.path = path
        with open(path, "w+b") as file:
            file.truncate(ctypes.sizeof(Layout))
            self.shared = Layout.from_buffer(mmap.mmap(file.fileno(), 0))
        self.taken = 0

    def image(self, number):
        return bytes(self.shared.images[number % TAPE_LENGTH])[:self.shared.output_size]

    def last(self):
        """The outputs as the modules have them now, or None."""
        count = self.shared.recorded
        return self.image(count - 1) if count > 0 else None

    def take(self):
        """Each change of the outputs since the last call, as far as the tape reaches back."""
        end = self.shared.recorded
        images = [self.image(number) for number in range(self.taken, end)]
        overwritten = max(0, self.shared.recorded + 1 - TAPE_LENGTH - self.taken)
        self.taken = end
        return images[overwritten:]
