import { alignedDoubles } from '../native/aligned.js';

/**
 * A temporary that is reused from call to call and from job to job, because fresh memory is slow. It is held weakly:
 * it lives through a synchronous solve, and an idle process may give it back. Its contents are arbitrary, and it must
 * not be held across a call that may take the same `Scratch`.
 */
export class Scratch {
  private buffer: WeakRef<Float64Array> | undefined;

  take(length: number): Float64Array {
    let buffer = this.buffer?.deref();
    if (buffer === undefined || buffer.length < length) {
      // Kernels that read a little past their last entry then stay inside the buffer.
      buffer = alignedDoubles(length + 16);
      this.buffer = new WeakRef(buffer);
    }
    return buffer.subarray(0, length);
  }
}
