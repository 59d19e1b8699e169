#!/usr/bin/env python3
"""An example server oracle: it accepts what Python's JSON parser accepts.

Copy it, replace `accepts`, and pass `--server 'python3 json_server.py'`.
"""

import json
import sys


def accepts(data: bytes) -> bool:
    try:
        json.loads(data.decode())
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
