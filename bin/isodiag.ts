#!/usr/bin/env node
import { runCommand } from './command-line.js';

// A reader that has gone, as `head` does, is no fault.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});
process.exitCode = (await runCommand(process.argv.slice(2), process)) || process.exitCode;
// A connection that is still trying to reach Redis must not keep the process alive.
if (process.stdout.writableLength === 0) {
  // Even an empty write can wait for ever on a terminal that is stopped.
  process.exit();
}
process.stdout.write('', () => process.exit());
