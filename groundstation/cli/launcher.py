"""`groundstation launcher`"""

from __future__ import annotations

import os
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from groundstation.cli import output
from groundstation.cli.options import Json


def launcher(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="In place of the system's own folder.")] = None,
    json: Json = False,
) -> None:
    """Put the window in the desktop's menu."""
    from groundstation.files import bundled, write_new

    folder, name, text = launcher_for(sys.platform, Path(sys.executable), bundled("assets/icon.svg"))
    write_new(path := (out or folder) / name, text)
    path.chmod(0o755)
    output.say(f"The launcher is {path}. Delete that file to remove it.")
    output.answer({"file": str(path)})


def launcher_for(platform: str, python: Path, icon: Path) -> tuple[Path, str, str]:
    """Its folder, its name and its text."""
    home = Path.home()
    if platform == "win32":
        menu = Path(os.environ.get("APPDATA", home)) / "Microsoft/Windows/Start Menu/Programs"
        program = str(python.with_name("pythonw.exe")).replace("%", "%%")
        return menu, "groundstation.cmd", f'@chcp 65001 >nul\r\n@start "" "{program}" -m groundstation\r\n'
    if platform == "darwin":
        return (
            home / "Applications",
            "groundstation.command",
            f"#!/bin/sh\nexec {shlex.quote(str(python))} -m groundstation\n",
        )
    quoted = re.sub(r'(["`$\\])', r"\\\1", str(python)).replace("\\", "\\\\").replace("%", "%%")
    lines = ("[Desktop Entry]", "Type=Application", "Name=groundstation", "Comment=Fly crop-spraying drones")
    text = "\n".join((*lines, f'Exec="{quoted}" -m groundstation', f"Icon={icon}", "Categories=Science;", ""))
    return (
        Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share") / "applications",
        "groundstation.desktop",
        text,
    )
