"""The raw archive's files: each document gzipped under its hash, loose at first, later in packs."""

import gzip
import hashlib
import shutil
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path

from dayahead.errors import WarehouseError
from dayahead.store.files import sync

# A pack takes more documents until it is this large, which bounds the cost of adding to it.
LARGEST_PACK_BYTES = 32 * 2**20


def loose_path(root: Path, sha256: str) -> Path:
    return root / "raw" / f"{sha256}.gz"


def _packs(root: Path) -> list[Path]:
    return sorted((root / "raw").glob("pack-*.zip"))


@lru_cache(maxsize=64)
def _opened(pack: Path, inode: int, modified: int) -> zipfile.ZipFile:
    """A pack's index is read once, until the pack is replaced."""
    return zipfile.ZipFile(pack)


def _compressed(root: Path, sha256: str) -> bytes | None:
    try:
        return loose_path(root, sha256).read_bytes()
    except FileNotFoundError:
        # A document is in its pack before its loose file goes, so this order cannot miss it.
        for pack in reversed(_packs(root)):
            status = pack.stat()
            try:
                return _opened(pack, status.st_ino, status.st_mtime_ns).read(f"{sha256}.gz")
            except KeyError:
                continue
        return None


def read_raw(root: Path, sha256: str) -> bytes:
    what = f"The document {sha256} in {root / 'raw'}"
    try:
        compressed = _compressed(root, sha256)
        if compressed is None:
            raise WarehouseError(f"{what} is missing.")
        content = gzip.decompress(compressed)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        raise WarehouseError(f"{what} cannot be read: {error}.") from None
    if hashlib.sha256(content).hexdigest() != sha256:
        raise WarehouseError(f"{what} no longer matches its hash.")
    return content


def has_raw(root: Path, sha256: str) -> bool:
    try:
        read_raw(root, sha256)
    except WarehouseError:
        return False
    return True


def pack_loose_files(root: Path, staging: Path) -> int:
    """Returns how many were packed. The caller holds the write lock."""
    loose = sorted((root / "raw").glob("*.gz"), key=lambda path: path.stat().st_mtime_ns)
    done = 0
    while done < len(loose):
        packs, draft = _packs(root), staging / "pack.zip"
        if (
            packs
            and packs[-1].stat().st_size < LARGEST_PACK_BYTES
            and zipfile.is_zipfile(packs[-1])
        ):
            final = packs[-1]
            shutil.copyfile(final, draft)
        else:
            number = int(packs[-1].stem.removeprefix("pack-")) + 1 if packs else 1
            final = root / "raw" / f"pack-{number:06}.zip"
        first = done
        with zipfile.ZipFile(draft, "a", strict_timestamps=False) as pack:
            size, present = draft.stat().st_size, set(pack.namelist())
            while done < len(loose) and (done == first or size < LARGEST_PACK_BYTES):
                if loose[done].name not in present:
                    pack.write(loose[done], loose[done].name)
                size += loose[done].stat().st_size
                done += 1
        sync(draft)
        draft.replace(final)
        sync(final.parent)
        for path in loose[first:done]:
            # One that was stored again to mend a damaged copy has to stay.
            if path.name not in present or _holds(final, path):
                path.unlink()
    return done


def _holds(pack: Path, loose: Path) -> bool:
    try:
        with zipfile.ZipFile(pack) as opened:
            return opened.read(loose.name) == loose.read_bytes()
    except zipfile.BadZipFile:
        return False
