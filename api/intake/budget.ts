import { ServiceError } from '../../jobs/errors.js';

/** The bodies that one process holds at a time may add up to this many of the largest. */
const LARGEST_HELD = 3;
/** Among several names, those of one may add up to this many, which leaves the others room for any body. */
const LARGEST_HELD_BY_ONE = 2;

/** The memory for bodies that are arriving or being examined. */
export class BodyBudget {
  private readonly limit: number;
  private readonly share: number;
  private readonly heldBy = new Map<string, number>();
  private held = 0;

  constructor(largestBytes: number, isShared: boolean) {
    this.limit = LARGEST_HELD * largestBytes;
    this.share = isShared ? LARGEST_HELD_BY_ONE * largestBytes : this.limit;
  }

  /** Throws if the bytes cannot be held now. */
  take(owner: string, bytes: number): void {
    if (this.held + bytes > this.limit) {
      throw new ServiceError('unavailable', 'Too many large bodies are arriving at once. Try again shortly.');
    }
    if ((this.heldBy.get(owner) ?? 0) + bytes > this.share) {
      throw new ServiceError('unavailable', 'Too many large bodies of yours are arriving at once. Try again shortly.');
    }
    this.add(owner, bytes);
  }

  release(owner: string, bytes: number): void {
    this.add(owner, -bytes);
  }

  private add(owner: string, bytes: number): void {
    this.held += bytes;
    this.heldBy.set(owner, (this.heldBy.get(owner) ?? 0) + bytes);
  }
}
