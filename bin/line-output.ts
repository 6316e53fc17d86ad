import { writeSync } from 'node:fs';

/** A pipe takes a write of up to this size whole or not at all (PIPE_BUF). */
export const WHOLE_WRITE_BYTES = 4096;
const MOST_WAITING_BYTES = 2 ** 23;
/** Lines wait this long to be written together, which keeps the writing out of any caller's round trip. */
const FLUSH_MILLISECONDS = 50;
/** A reader that is taking lines is offered more this soon. */
const RETRY_MILLISECONDS = 2;
/** How long a process that is ending waits for a reader that takes nothing, and for one that is slow. */
const LAST_MILLISECONDS = { stalled: 1500, slow: 5000 };
const STANDARD_OUTPUT = 1;

/**
 * Node has no public way to ask for this. A write on another thread is no way out, since one that is stuck there keeps
 * the process from ending. Every process that shares the descriptor can undo it, so it is asked for again and again.
 */
function stopBlocking(): void {
  (process.stdout as { _handle?: { setBlocking?(blocks: boolean): void } })._handle?.setBlocking?.(false);
}

/** Writes whole lines to the standard output as fast as it takes them, and keeps a bounded number meanwhile. */
export class LineOutput {
  private readonly onRecovery: (dropped: number) => void;
  /** Each is one write. Only the first can begin in the middle of a line. */
  private readonly batches: Buffer[] = [];
  private open = '';
  private openBytes = 0;
  private waitingBytes = 0;
  private dropped = 0;
  private timer?: NodeJS.Timeout;

  /** `onRecovery` is called when lines flow again after some were dropped. */
  constructor(onRecovery: (dropped: number) => void) {
    this.onRecovery = onRecovery;
  }

  /** False if the line is dropped. */
  add(line: string): boolean {
    const bytes = Buffer.byteLength(line);
    if (this.dropped > 0 || this.waitingBytes + bytes > MOST_WAITING_BYTES) {
      this.dropped++;
      return false;
    }
    if (this.openBytes + bytes > WHOLE_WRITE_BYTES) {
      this.closeBatch();
    }
    this.open += line;
    this.openBytes += bytes;
    this.waitingBytes += bytes;
    this.flushAfter(FLUSH_MILLISECONDS);
    return true;
  }

  /** Writes what is left as the process ends, when there is no event loop to wait in. */
  finish(): void {
    const nap = new Int32Array(new SharedArrayBuffer(4));
    const deadline = performance.now() + LAST_MILLISECONDS.slow;
    for (let movedAt = performance.now(); this.waitingBytes > 0; ) {
      const { hasMoved, fault } = this.flush();
      const now = performance.now();
      movedAt = hasMoved ? now : movedAt;
      if ((fault && fault !== 'EAGAIN') || now > Math.min(deadline, movedAt + LAST_MILLISECONDS.stalled)) {
        return;
      }
      Atomics.wait(nap, 0, 0, RETRY_MILLISECONDS);
    }
  }

  private closeBatch(): void {
    if (this.open !== '') {
      this.batches.push(Buffer.from(this.open));
      this.open = '';
      this.openBytes = 0;
    }
  }

  private flushAfter(milliseconds: number): void {
    this.timer ??= setTimeout(() => {
      const { hasMoved } = this.flush();
      this.timer = undefined;
      if (this.waitingBytes > 0) {
        this.flushAfter(hasMoved ? RETRY_MILLISECONDS : FLUSH_MILLISECONDS);
      }
    }, milliseconds).unref();
  }

  /** Any fault may pass: a reader catches up, a disk gets room, a named pipe is opened again. */
  private flush(): { hasMoved: boolean; fault?: string } {
    const bytesBefore = this.waitingBytes;
    let fault: string | undefined;
    try {
      stopBlocking();
      while (this.waitingBytes > 0) {
        this.writeBatch();
      }
    } catch (error) {
      fault = (error as NodeJS.ErrnoException).code;
    }
    const hasMoved = this.waitingBytes < bytesBefore;
    if (this.dropped > 0 && this.waitingBytes < MOST_WAITING_BYTES / 2) {
      const { dropped } = this;
      this.dropped = 0;
      this.onRecovery(dropped);
    }
    return { hasMoved, fault };
  }

  private writeBatch(): void {
    if (this.batches.length === 0) {
      this.closeBatch();
    }
    const [batch] = this.batches;
    const written = writeSync(STANDARD_OUTPUT, batch);
    this.waitingBytes -= written;
    if (written === batch.length) {
      this.batches.shift();
    } else {
      this.batches[0] = batch.subarray(written);
    }
  }
}
