import { LRUCache } from 'lru-cache';
import type { FactorCache } from './context.js';

export interface SharedFactorCache {
  /** The part of the cache that one caller sees. No caller can tell what another has solved. */
  view(owner: string): FactorCache;
  clear(): void;
}

/** The objects around a tiny factorization weigh more than its numbers. */
const ENTRY_OVERHEAD_BYTES = 8192;
const MOST_ENTRIES = 256;

/** Keeps the most recently used factorizations that fit in the budget. */
export function createFactorCache(budgetBytes: number): SharedFactorCache {
  const entries = new LRUCache<string, { value: unknown }>({
    max: MOST_ENTRIES,
    maxSize: Math.max(1, Math.floor(budgetBytes)),
  });
  return {
    view: (owner: string): FactorCache => ({
      get: (key: string): unknown => entries.get(JSON.stringify([owner, key]))?.value,
      set: (key: string, value: unknown, bytes: number): void => {
        entries.set(JSON.stringify([owner, key]), { value }, { size: Math.ceil(bytes) + ENTRY_OVERHEAD_BYTES });
      },
    }),
    clear: (): void => entries.clear(),
  };
}
