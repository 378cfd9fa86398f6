"""The bytes of a file that may be compressed, and cut short or damaged in its compressed form."""

from __future__ import annotations

import os
import zlib
from pathlib import Path
from typing import Self

from mien.xdf.errors import XdfError
from mien.xdf.writer import MAGIC

_GZIP = b"\x1f\x8b"
_GZIP_BITS = 16 + zlib.MAX_WBITS
_PIECE = 1 << 16


class ByteSource:
    """Reads anywhere. Going far back in a compressed file is slow, but only damage asks for that."""

    def __init__(self, path: Path) -> None:
        try:
            self._file = path.open("rb", buffering=0)
        except OSError as error:
            raise XdfError(f"{path}: cannot be read: {error.strerror}.\n  Fix: check the path.") from None
        self._stored = os.fstat(self._file.fileno()).st_size
        self._is_compressed = self._file.read(2) == _GZIP
        self.size = None if self._is_compressed else self._stored
        """Of a compressed file, known only once its end has been reached."""
        self.is_corrupt = False
        """The compressed data is invalid or fails its check sum."""
        self._window = bytearray()
        self._rewind()
        if self.read(0, len(MAGIC)) != MAGIC:
            self._file.close()
            cause = "it does not begin as XDF files do" if self._stored else "the file is empty"
            raise XdfError(
                f"{path}: {cause}.\n  Fix: check that it is the file you meant, and that it was copied whole."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    @property
    def progress(self) -> float:
        return self._file.tell() / self._stored

    def read(self, start: int, count: int) -> bytes:
        """Fewer bytes only at the end. No more is allocated than the file has."""
        if not self._is_compressed:
            self._file.seek(min(start, self._stored))
            data = self._file.read(count := max(min(count, self._stored - start), 0))
            while len(data) < count and (more := self._file.read(count - len(data))):
                data += more
            return data
        if start < self._start:
            self._rewind()
        while self._start + len(self._held) < start + count and (more := self._inflate()):
            self._held += more
            self._forget(start)
        self._forget(start)
        return bytes(self._held[:count]) if self._start == start else b""

    def window(self, start: int, count: int) -> bytes | bytearray:
        """As `read`, but valid only until the next call: fresh memory for each would double the time of a read."""
        if not self._is_compressed and start + count <= self._stored:
            if len(self._window) != count:
                self._window = bytearray(count)
            self._file.seek(start)
            if self._file.readinto(self._window) == count:
                return self._window
        return self.read(start, count)

    def _rewind(self) -> None:
        self._file.seek(0)
        self._inflater = zlib.decompressobj(_GZIP_BITS)
        self._start, self._held = 0, bytearray()

    def _forget(self, before: int) -> None:
        dropped = min(before - self._start, len(self._held))
        del self._held[:dropped]
        self._start += dropped

    def _inflate(self) -> bytes:
        """The standard gzip reader withholds the last block of a file that is cut short."""
        while True:
            if self._inflater.eof:
                packed = self._inflater.unused_data or self._file.read(_PIECE)
                if not packed.strip(b"\0"):
                    break
                self._inflater = zlib.decompressobj(_GZIP_BITS)
            else:
                packed = self._inflater.unconsumed_tail or self._file.read(_PIECE)
            try:
                data = self._inflater.decompress(packed, 16 * _PIECE)
            except zlib.error:
                self.is_corrupt = True
                break
            if data:
                return data
            if not packed:
                break
        self.size = self._start + len(self._held)
        return b""
