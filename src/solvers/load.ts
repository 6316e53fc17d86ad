import type { Method } from './plan/system.js';
import type { Code } from './system.js';

type Loadable = Pick<Method, 'name' | 'load'>;

/** By its loader, so that a row which is another with a field changed shares the other's code. */
const loaded = new Map<Method['load'], Code>();

/** A solve cannot wait for a module in the middle of a time step, so all that it may run is loaded before. */
export async function loadMethods(methods: readonly Loadable[]): Promise<void> {
  for (const { load } of methods) {
    if (load && !loaded.has(load)) {
      loaded.set(load, await load());
    }
  }
}

export function codeOf({ name, load }: Loadable): Code {
  const code = loaded.get(load);
  if (code === undefined) {
    throw new Error(`The method ${name} was not loaded, and the system has none of that name`);
  }
  return code;
}
