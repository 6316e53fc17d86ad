import type { ServerResponse } from 'node:http';
import type { Notices } from '../jobs/store/notices.js';

/** Notices may be lost, or denied altogether, so a waiting caller's job is also read at intervals, which double. */
const LOOK_MILLISECONDS = { first: 25, longest: 1000 };

function isEnding(notice: string): boolean {
  return notice !== 'queued' && notice !== 'running' && notice !== 'progress';
}

/** Wakes long polls and event streams, and ends them when the caller leaves or the service stops. */
export class Watcher {
  private readonly notices: Notices;
  private readonly open = new Set<() => void>();
  private closed = false;

  constructor(notices: Notices) {
    this.notices = notices;
  }

  /**
   * Calls `look` whenever `id` may have changed, one call at a time, until it returns true or `seconds` have passed.
   * `matters` picks the notices that are worth a look. The first is at once, unless the caller is `upToDate`.
   */
  async watch(
    id: string,
    response: ServerResponse,
    seconds: number,
    matters: (notice: string) => boolean,
    look: () => Promise<boolean>,
    upToDate: boolean = false,
  ): Promise<void> {
    let due = !upToDate;
    let over = this.closed || seconds === 0;
    let wake = (): void => {};
    const nudge = (): void => {
      due = true;
      wake();
    };
    const end = (): void => {
      over = true;
      wake();
    };
    const stopListening = this.notices.listen(id, (notice) => matters(notice) && nudge());
    const tick = (milliseconds: number): void => {
      ticker = setTimeout(() => {
        nudge();
        tick(Math.min(2 * milliseconds, LOOK_MILLISECONDS.longest));
      }, milliseconds);
    };
    let ticker: NodeJS.Timeout | undefined;
    tick(LOOK_MILLISECONDS.first);
    const deadline = Number.isFinite(seconds) ? setTimeout(end, 1000 * seconds) : undefined;
    response.once('close', end);
    this.open.add(end);
    try {
      for (let last = false; !last; ) {
        if (!due && !over) {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
        }
        due = false;
        last = over || response.destroyed;
        last = (await look()) || last;
      }
    } finally {
      stopListening();
      clearTimeout(ticker);
      clearTimeout(deadline);
      response.off('close', end);
      this.open.delete(end);
    }
  }

  /**
   * Reads something until it `isFinal` or time is up, and returns the last reading. `fresh` is the value of
   * something that was made in this turn of the event loop. Once there is a value, an outage does not end the wait.
   */
  async poll<Value>(
    id: string,
    response: ServerResponse,
    seconds: number,
    read: () => Promise<Value | undefined>,
    isFinal: (value: Value) => boolean,
    fresh?: Value,
  ): Promise<Value | undefined> {
    let value = fresh;
    const look = async (): Promise<boolean> => {
      try {
        value = await read();
      } catch (error) {
        if (value === undefined) {
          throw error;
        }
      }
      return value === undefined || isFinal(value);
    };
    await this.watch(id, response, seconds, isEnding, look, fresh !== undefined);
    return value;
  }

  close(): void {
    this.closed = true;
    for (const end of this.open) {
      end();
    }
  }
}
