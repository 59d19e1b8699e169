#!/usr/bin/env python3
"""A server oracle for YAML: libyaml, through PyPI's pyyaml. It builds no object."""

import sys

from yaml import CBaseLoader, YAMLError


def accepts(data: bytes) -> bool:
    try:
        # What `yaml.parse` does, without making an object of each event.
        CBaseLoader(data).raw_parse()
    except YAMLError:
        return False
    return True


def main() -> None:
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    while length := requests.readline():
        replies.write(b"1\n" if accepts(requests.read(int(length))) else b"0\n")
        replies.flush()


if __name__ == "__main__":
    main()
