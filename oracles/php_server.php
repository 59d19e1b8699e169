<?php

// A server oracle for PHP: the parser of the interpreter that runs this file. An input is never compiled or run.

declare(strict_types=1);

// A warning about an input would be printed among the replies.
error_reporting(E_ERROR);
ini_set('memory_limit', '-1');

function accepts(string $data): bool
{
    try {
        token_get_all($data, TOKEN_PARSE);
    } catch (CompileError) {
        return false;
    }
    return true;
}

while (($length = fgets(STDIN)) !== false) {
    echo accepts(stream_get_contents(STDIN, (int) $length)) ? "1\n" : "0\n";
}
