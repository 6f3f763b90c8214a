"""Run the benchmarks, or those that are named, and print each figure beside its target."""

from __future__ import annotations

import importlib.util
import sys

from environment import VENV, hand_over, install

NAMES = ("allocation", "planning", "spraying", "link", "flight")


def main() -> None:
    from benchmarks.figure import UnavailableError

    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from: {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n{name}")
        try:
            for figure in importlib.import_module(f"benchmarks.{name}").run():
                print(f"  {figure}", flush=True)
        except UnavailableError as reason:
            print(f"  The rest is skipped: {reason}")


if __name__ == "__main__":
    if importlib.util.find_spec("groundstation") is None and sys.prefix != str(VENV):
        install("[dev]")
        hand_over(__file__, *sys.argv[1:])
    main()
