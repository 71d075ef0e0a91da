"""Zip archives, unpacked in memory and within a limit."""

import io
import re
import zipfile

from structda.records.source import Source

DEEPEST = 3  # archives within archives, as data centres serve them
MOST_FILES = 10_000


class Archive:
    """The `names` in a zip file, and on demand their contents."""

    def __init__(self, data: bytes, source: Source) -> None:
        self.source = source
        try:
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception as fault:  # a damaged archive fails in many ways
            raise source.error(
                f"this zip archive or xlsx workbook is damaged or cut short ({fault}). Fetch or "
                "save it again."
            ) from fault
        hidden = re.compile(r"(^|/)(__MACOSX/|\.[^/.])|/$")
        self.names = sorted(
            (name for name in self.zip.namelist() if not hidden.search(name)), key=_natural
        )

    def unpack(self, limit: int, depth: int = 1) -> dict[str, bytes]:
        """Every file by its path, with inner archives opened too. `limit` is in bytes, for all."""
        if len(self.names) > MOST_FILES or depth > DEEPEST:
            raise self.source.error(
                f"the archive is over the limit of {MOST_FILES:,} files, or of {DEEPEST} archives "
                "within each other. Unpack it, and name the file that you want."
            )
        # zipfile never gives more of a file than the size that is stated here.
        room = limit - sum(self.zip.getinfo(name).file_size for name in self.names)
        if room < 0:
            raise self.source.too_large()
        files = {}
        for name in self.names:
            try:
                with self.zip.open(name) as member:
                    files[name] = member.read(self.zip.getinfo(name).file_size + 1)
            except Exception as fault:
                raise self.source.error(
                    f"{name!r} cannot be unpacked ({fault}). Fetch the archive again, or unpack "
                    "it yourself."
                ) from fault
            if name.lower().endswith(".zip"):
                inner = Archive(files.pop(name), self.source).unpack(room, depth + 1)
                room -= sum(map(len, inner.values()))
                files |= {f"{name}/{path}": content for path, content in inner.items()}
        if all(name.endswith(".npy") for name in files):  # these keep the order of saving
            return {name: files[name] for name in self.zip.namelist() if name in files} | files
        return files


def _natural(name: str) -> str:
    """A key that puts CHAN2 before CHAN10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
