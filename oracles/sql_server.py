#!/usr/bin/env python3
"""A server oracle for SQL: PostgreSQL's parser, through PyPI's pglast. It needs no database."""

import sys

from pglast import parser


def accepts(data: bytes) -> bool:
    # The parser would stop reading there, and accept whatever follows.
    if b"\0" in data:
        return False
    try:
        # Splitting parses every statement, and does not convert the trees.
        parser.split(data.decode(), with_parser=True, only_slices=True)
    except (parser.ParseError, ValueError):
        return False
    return True


def main() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while length := requests.readline():
        replies.write(b"1\n" if accepts(requests.read(int(length))) else b"0\n")
        replies.flush()


if __name__ == "__main__":
    main()
