"""Starts the `ipu` command. Nothing is imported until Ctrl-C can be caught."""

import sys


def main() -> int:
    try:
        from fifth import cli

        return cli.main()
    except KeyboardInterrupt:
        print("ipu: interrupted", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
