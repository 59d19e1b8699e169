// A server oracle for JavaScript modules: V8's parser. A module is compiled, and never linked or run.
// Start it with `node --experimental-vm-modules javascript_server.mjs`.

import { writeSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { SourceTextModule } from "node:vm";

// V8 would keep every input, in case it came again.
setFlagsFromString("--no-compilation-cache");
const utf8 = new TextDecoder("utf-8", { fatal: true });

/** @param {Uint8Array} data */
function accepts(data) {
  try {
    new SourceTextModule(utf8.decode(data));
    return true;
  } catch {
    return false;
  }
}

let pending = Buffer.alloc(0);
for await (const chunk of process.stdin) {
  pending = Buffer.concat([pending, chunk]);
  for (let start; (start = pending.indexOf("\n") + 1) > 0; ) {
    const end = start + Number(pending.toString("ascii", 0, start));
    if (pending.length < end) break;
    writeSync(1, accepts(pending.subarray(start, end)) ? "1\n" : "0\n");
    pending = pending.subarray(end);
  }
}
