#!/usr/bin/env python3
"""A server oracle for TOML 1.0: the parser of Python 3.11 or later."""

import sys
import tomllib


def accepts(data: bytes) -> bool:
    try:
        tomllib.loads(data.decode())
    except (ValueError, RecursionError):
        return False
    return True


def main() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while length := requests.readline():
        replies.write(b"1\n" if accepts(requests.read(int(length))) else b"0\n")
        replies.flush()


if __name__ == "__main__":
    main()
