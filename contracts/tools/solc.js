#!/usr/bin/env node
// Presents npm's build of solc as the native compiler, for forge and tools/artifacts.
const solc = require("solc");

if (process.argv.includes("--version")) {
  console.log(`Version: ${solc.version()}`);
} else {
  require("node:stream/consumers")
    .text(process.stdin)
    .then((input) => process.stdout.write(solc.compile(input)));
}
