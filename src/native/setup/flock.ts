/**
 * A process that takes flock(2) on its descriptor 3, waiting up to the milliseconds in its argument. The lock belongs to
 * the open file, so it stays with the parent, which thus needs no native library. Prints `locked`, `busy` or an errno.
 */
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';

const DESCRIPTOR = 3;
/** LOCK_EX | LOCK_NB, on Linux and on macOS. */
const EXCLUSIVE_AT_ONCE = 2 | 4;

const flock = koffi.load(null).func('int flock(int, int)');

async function lock(deadline: number): Promise<string> {
  while (flock(DESCRIPTOR, EXCLUSIVE_AT_ONCE) !== 0) {
    const errno = koffi.errno();
    if (errno !== constants.errno.EWOULDBLOCK) {
      return `errno ${errno}`;
    }
    if (performance.now() > deadline) {
      return 'busy';
    }
    await sleep(50);
  }
  return 'locked';
}

process.stdout.write(await lock(performance.now() + Number(process.argv[2])));
