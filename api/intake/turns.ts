import { usableMemory } from '../../jobs/machine.js';

const MOST_THREADS = 4;
/** Among several names, one may keep this many threads busy. */
const MOST_THREADS_OF_ONE = 2;
/** Reading text can take this many times its length, within the heap and beside it. */
const MOST_GROWTH = 20;
/** One such body on every thread could take half of the memory, so they are examined one at a time. */
const HUGE_BODY_BYTES = usableMemory() / (2 * MOST_THREADS * MOST_GROWTH);

interface Turn {
  owner: string;
  isHuge: boolean;
  begin(): void;
}

/** Decides whose body gets a thread next. Names take turns. */
export class Turns {
  private readonly mostOfOne: number;
  private readonly running = new Set<Turn>();
  /** By name, the one that has waited longest first. */
  private readonly waiting = new Map<string, Turn[]>();

  constructor(isShared: boolean) {
    this.mostOfOne = isShared ? MOST_THREADS_OF_ONE : MOST_THREADS;
  }

  /** Resolves to the function that ends the turn. */
  take(owner: string, bodyBytes: number): Promise<() => void> {
    return new Promise((resolve) => {
      const turn: Turn = { owner, isHuge: bodyBytes > HUGE_BODY_BYTES, begin: () => resolve(end) };
      const end = (): void => {
        this.running.delete(turn);
        this.sendToBack(owner);
        this.beginNext();
      };
      const queue = this.waiting.get(owner) ?? [];
      queue.push(turn);
      this.waiting.set(owner, queue);
      this.beginNext();
    });
  }

  private sendToBack(owner: string): void {
    const queue = this.waiting.get(owner);
    this.waiting.delete(owner);
    if (queue?.length) {
      this.waiting.set(owner, queue);
    }
  }

  private beginNext(): void {
    const running = [...this.running];
    if (running.length === MOST_THREADS) {
      return;
    }
    const mayBeHuge = !running.some(({ isHuge }) => isHuge);
    for (const [owner, queue] of this.waiting) {
      const hasRoom = running.filter((turn) => turn.owner === owner).length < this.mostOfOne;
      const index = hasRoom ? queue.findIndex(({ isHuge }) => mayBeHuge || !isHuge) : -1;
      if (index >= 0) {
        const [turn] = queue.splice(index, 1);
        this.sendToBack(owner);
        this.running.add(turn);
        turn.begin();
        this.beginNext();
        return;
      }
    }
  }
}
