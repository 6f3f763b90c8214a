"""Install if need be, and run the demo. With arguments, run `groundstation` with those instead."""

import sys

from environment import hand_over, install

if __name__ == "__main__":
    install()
    arguments = sys.argv[1:]
    is_for_demo = not arguments or (arguments[0].startswith("--") and arguments[0] not in ("--help", "--version"))
    hand_over("-m", "groundstation", *(["demo"] if is_for_demo else []), *arguments)
