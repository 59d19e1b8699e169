"""A grammar under test, as `runner` sees it."""

import json
import os
import random
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

VALID_INPUTS = 40
NEAR_MISSES = 120
# The tools written in Python are slow on long inputs to ambiguous grammars.
MAX_LENGTH = 80


def finish(*command: str | Path, stdin: str = "", statuses: tuple[int, ...] = (0,)) -> subprocess.CompletedProcess[str]:
    """Runs a command that must end with one of `statuses`."""
    done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in statuses:
        raise RuntimeError(f"{Path(command[0]).name} failed: {done.stderr[-2000:]}")
    return done


def run(*command: str | Path, stdin: str = "", statuses: tuple[int, ...] = (0,)) -> str:
    return finish(*command, stdin=stdin, statuses=statuses).stdout


def runner(*arguments: str | Path, statuses: tuple[int, ...] = (0,)) -> str:
    return run(os.environ["RUNNER"], *arguments, statuses=statuses)


def is_difference(line: str) -> bool:
    """Whether a line on stderr warns of a difference in the language, and not just of its cost."""
    return line.startswith("warning") and "stall" not in line


def near_miss(text: str, other: str, rng: random.Random) -> str:
    """`text` with a short stretch deleted, or replaced by a piece of `other`, or without its spaces."""
    cut, copy = rng.randint(0, len(text)), rng.randint(0, len(other))
    if " " in text and rng.random() < 0.25:
        return "".join(c for c in text if c != " " or rng.random() < 0.3)
    return text[:cut] + other[copy : copy + rng.randint(0, 2)] + text[cut + rng.randint(0, 2) :]


@dataclass
class Subject:
    grammar: Path
    folder: Path
    warnings: str = ""
    """How the last export said that its tool will differ."""

    def export(self, target: str, file_name: str) -> Path:
        out = self.folder / file_name
        done = finish(os.environ["RUNNER"], "export", self.grammar, "--format", target, "--out", out)
        self.warnings = "\n".join(line for line in done.stderr.splitlines() if is_difference(line))
        return out

    def verdicts(self, texts: list[str]) -> list[bool]:
        """What `runner parse` says of each text."""
        path = self.folder / "texts.jsonl"
        path.write_text("".join(json.dumps(text) + "\n" for text in texts), encoding="utf-8")
        lines = runner("parse", self.grammar, path, statuses=(0, 1)).split("\n")[:-1]
        return [line.endswith(": ok") for line, _ in zip(lines, texts, strict=True)]

    @cached_property
    def samples(self) -> list[str]:
        lines = runner("sample", self.grammar, "-n", "2000", "--jsonl").split("\n")[:-1]
        return list(dict.fromkeys(json.loads(line) for line in lines))

    @cached_property
    def cases(self) -> dict[str, bool]:
        """Valid inputs and near misses, with their verdicts."""
        rng = random.Random(1)
        valid = sorted(self.samples, key=lambda text: max(len(text), MAX_LENGTH))[:VALID_INPUTS]
        texts = valid + [near_miss(rng.choice(valid), rng.choice(valid), rng) for _ in range(NEAR_MISSES)]
        return dict(zip(texts, self.verdicts(texts), strict=True))
