#!/usr/bin/env python3
"""A server oracle for well-formed XML: Expat, which fetches no DTD or entity."""

import sys
from xml.parsers import expat


def accepts(data: bytes) -> bool:
    try:
        # The runner sends UTF-8, whatever encoding the document declares.
        expat.ParserCreate("utf-8").Parse(data, True)
    except expat.ExpatError:
        return False
    return True


def main() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while length := requests.readline():
        replies.write(b"1\n" if accepts(requests.read(int(length))) else b"0\n")
        replies.flush()


if __name__ == "__main__":
    main()
