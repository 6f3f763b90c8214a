"""Zip archives and folders."""

from __future__ import annotations

import contextlib
import itertools
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from groundstation.errors import BadInputError
from groundstation.fields import limits
from groundstation.fields.readers.source import Source


@contextlib.contextmanager
def unpacked(source: Source, depth: int) -> Iterator[Path]:
    if depth >= limits.ARCHIVE_NESTING:
        raise BadInputError(f"{source} nests archives deeper than the limit of {limits.ARCHIVE_NESTING}. Unzip it.")
    with tempfile.TemporaryDirectory(prefix="groundstation-", ignore_cleanup_errors=True) as scratch:
        try:
            with zipfile.ZipFile(source.path) as archive:
                _extract(archive, Path(scratch), source, depth)
        except (RuntimeError, NotImplementedError):
            raise BadInputError(f"{source} has a password or a rare compression. Unzip it yourself.") from None
        except BadInputError:
            raise
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
            raise BadInputError(f"{source} cannot be unzipped: {error!s:.120}. Copy or export it again.") from None
        yield Path(scratch)


def _extract(archive: zipfile.ZipFile, folder: Path, source: Source, depth: int) -> None:
    if not all(member.filename for member in archive.infolist()):
        raise zipfile.BadZipFile("a file in it has no name")
    members = [member for member in archive.infolist() if not member.is_dir()]
    # An archive within an archive gets a hundredth of the room, so that nesting cannot multiply the limit much.
    most_bytes, most_files = limits.UNZIPPED_BYTES // 100**depth, max(100, limits.FILES // 100**depth)
    if len(members) > most_files:
        raise BadInputError(f"{source} holds more than the limit of {most_files:,} files. Zip only the plots.")
    if sum(member.file_size for member in members) > most_bytes:  # zipfile reads no more than a member declares.
        raise BadInputError(
            f"{source} unzips to more than the limit of {most_bytes / 2**20:.3g} MB. Unzip it yourself."
        )
    for member in members:
        parts = [part.replace(":", "_") for part in member.filename.replace("\\", "/").split("/") if part.strip(".")]
        if len(parts) > limits.NESTING:
            raise BadInputError(f"{source} nests folders deeper than the limit of {limits.NESTING}. Flatten them.")
        target = folder.joinpath(*parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as packed, target.open("xb") as file:
            shutil.copyfileobj(packed, file)


def files_in(source: Source) -> list[Path]:
    """In order of name, without the hidden files that macOS and editors leave."""
    found = list(itertools.islice(source.path.rglob("*"), limits.FILES + 1))
    if len(found) > limits.FILES:
        raise BadInputError(f"{source} holds more than the limit of {limits.FILES:,} files. Give the plots' own file.")
    names = {path: path.relative_to(source.path).parts for path in found if path.is_file()}
    shown = [path for path, parts in names.items() if not any(p.startswith((".", "__MACOSX", "~$")) for p in parts)]
    return sorted(shown, key=lambda path: [part.lower() for part in names[path]])


def sibling(path: Path, name: str) -> Path | None:
    """The file of that name, in any letter case, in the same folder."""
    with contextlib.suppress(OSError):
        if (exact := path.with_name(name)).is_file():
            return exact
        return next((other for other in sorted(path.parent.iterdir()) if other.name.lower() == name.lower()), None)
    return None
