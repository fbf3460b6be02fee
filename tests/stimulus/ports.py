"""A pseudo-terminal that stands in for a box on a serial port."""

import os
import select
import threading


class Port:
    """`path` is a link, as udev makes them, so it can be unplugged and plugged in again."""

    def __init__(self, path, *, firmware=True):
        self.path, self.firmware = path, firmware
        self.received = b""
        self.plug()

    def plug(self):
        import tty  # Windows has none.

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.path.symlink_to(os.ttyname(self._slave))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def _serve(self):
        pending = b""
        while not self._unplugged.is_set():
            if select.select([self._master], [], [], 0.02)[0]:
                data = os.read(self._master, 4096)
                self.received += data
                *lines, pending = (pending + data).split(b"\n")
                for line in lines if self.firmware else []:
                    os.write(self._master, self._answer(line))

    @staticmethod
    def _answer(line):
        if line.startswith(b"P "):
            return b"ON %s\n" % line.split()[1]
        return {b"?": b"ERPSCOPE-LED 1\n", b"K": b"K\n"}.get(line, b"")
