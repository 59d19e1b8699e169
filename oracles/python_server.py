#!/usr/bin/env python3
"""A server oracle for Python: the parser of the interpreter that runs this file."""

import ast
import sys
import warnings

# Otherwise each odd escape or number is printed.
warnings.simplefilter("ignore")


def accepts(data: bytes) -> bool:
    try:
        ast.parse(data.decode("utf-8-sig"))
    # The parser reports deep nesting as a MemoryError.
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True


def main() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while length := requests.readline():
        replies.write(b"1\n" if accepts(requests.read(int(length))) else b"0\n")
        replies.flush()


if __name__ == "__main__":
    main()
