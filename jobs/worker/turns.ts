/** What a worker does with the things that BullMQ gives it. */
import { randomUUID } from 'node:crypto';
import { type Job, WaitingError } from 'bullmq';
import type { Backend } from '../backend.js';
import type { Lane, Ticket } from '../store/tickets.js';
import { type Holding, type Runner, tokenOf } from './runner.js';

/**
 * In the quick lane a turn lasts this long while jobs wait, which spares each of them its own passage through BullMQ.
 * Then it ends, so that the turns of a dead worker find a taker.
 */
const QUICK_TURN_MILLISECONDS = 1000;

export function turnTaker(
  lane: Lane,
  { attempts, queues, upgrade }: Backend,
  runner: Runner,
  isStopping: () => boolean,
): (queued: Job<Ticket>, lock?: string) => Promise<void> {
  return async (queued: Job<Ticket>, lock?: string): Promise<void> => {
    const holder = `${lane}:${queued.id}`;
    const run = async (holding: Holding): Promise<void> => {
      if ((await runner.run(holding)) === 'returned') {
        await queued.moveToWait(lock);
        throw new WaitingError();
      }
    };
    if (queued.name === 'part' || queued.name === 'combine') {
      return run({ ticket: queued.data, holder, word: randomUUID() });
    }
    // The ticket of a job that the first release stored.
    if (queued.name === 'solve') {
      await upgrade.adoptJob(queued.data.id);
    }

    const endsAt = performance.now() + (lane === 'quick' ? QUICK_TURN_MILLISECONDS : 0);
    for (let again = true; again; ) {
      const word = randomUUID();
      // A long job stays queued until a process is free. A quick one is begun while the one before it is solved.
      const drawn = await attempts.draw(
        lane,
        holder,
        lane === 'quick' ? tokenOf(word, 0) : undefined,
        runner.maxStarts,
      );
      if (drawn === undefined) {
        return;
      }
      const { ticket, started, more, limited, lanesWithoutTurn } = drawn;
      queues.addTurns(lanesWithoutTurn);
      if (ticket.parts > 1) {
        return queues.addFlow(ticket);
      }
      await run({ ticket, holder, word, begun: started });
      if (limited) {
        queues.addTurns(await attempts.lanesWithoutTurn());
      }
      again = more && performance.now() < endsAt && !isStopping();
    }
  };
}
