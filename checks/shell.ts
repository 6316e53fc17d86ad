import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { ROOT } from '../test/support/paths.js';

/** Runs a program to its end and returns what it printed. If it fails, so does the test, with all of its output. */
export async function execute(program, args, { cwd = ROOT, env = {}, input = '' } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, timeout: 900_000 });
  child.stdin.on('error', () => {}).end(input);
  const [[status], stdout, stderr] = await Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  assert.ok(status === 0, `${program} ${args.join(' ')} ended with ${status}\n${stdout}\n${stderr}`);
  return stdout;
}
