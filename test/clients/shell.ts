/** Runs the command in this process, which spares each call the second that a new one takes to start. */
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { runCommand } from '../../bin/command-line.js';

export async function command(args, { input = '', env = {}, terminal = false, stdin = undefined } = {}) {
  const [stdout, stderr] = [0, 1].map(() => Object.assign(new PassThrough(), { isTTY: terminal }));
  const printed = Promise.all([buffer(stdout), text(stderr)]);
  const given = Readable.from([Buffer.from(typeof input === 'string' ? input : JSON.stringify(input))]);
  const status = await runCommand(args, { stdin: stdin ?? given, stdout, stderr, env });
  stdout.end();
  stderr.end();
  const [bytes, errors] = await printed;
  return { status, bytes, stdout: bytes.toString(), stderr: errors };
}
