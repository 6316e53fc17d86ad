import { invalid } from '../../core/errors.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import type { SystemOptions } from '../../schema/system.js';
import type { Cost, Method, Offer, SystemShape } from './system.js';

/** One method to try. */
export interface Choice {
  method: Method;
  /** Why `auto` tries it. */
  why?: string;
  /** What `auto` sets where the caller has not. */
  options?: SystemOptions;
  /** The steps after which an iteration would have done better to leave it to the next attempt. */
  budget?: number;
  /** It runs only if an earlier attempt ended so, and unless one found the matrix singular. */
  after?: 'indefinite' | 'skipped' | 'singular' | 'failed';
  unlessSingular?: boolean;
}

export interface Attempt extends Choice {
  /** The fields that it reads, with their defaults. */
  options: SystemOptions & { tolerance: number };
  /** Those of them that the caller gave. */
  given: readonly string[];
  cost: Cost;
}

/** The caller's choice, or undefined if it is left to us. */
export function named(choice: string | undefined): string | undefined {
  return choice === 'auto' ? undefined : choice;
}

/** What a method needs that the system lacks. A symmetry that is not known yet may still turn out right. */
export function lacking(method: Method, system: SystemShape): string | undefined {
  const { symmetry = 'hermitian', symmetricWith } = system;
  if (method.hermitian && symmetry !== 'hermitian') {
    return symmetricWith ? `a symmetric matrix, and so ${symmetricWith}` : 'a Hermitian matrix';
  }
  return method.needs?.(system);
}

export function suits(system: SystemShape, name: string): boolean {
  return system.methods.some((method) => method.name === name && !lacking(method, system));
}

export function choice(system: SystemShape, name: string, why: string, more?: Partial<Choice>): Choice {
  return { method: system.methods.find((method) => method.name === name) as Method, why, ...more };
}

/** The preconditioners that the system has for a method, its default first. */
export function offersFor({ name, reads }: Method, { preconditioners = {} }: SystemShape): string[] {
  const takes = ({ methods }: Offer): boolean => methods?.includes(name) ?? reads?.includes('preconditioner') ?? false;
  return Object.keys(preconditioners).filter((key) => takes(preconditioners[key]) && !preconditioners[key].lacking);
}

/** Settles the preconditioner and the options of a choice, refuses those that cannot be, and prices it. */
export function attemptOf(choice: Choice, system: SystemShape, given: SystemOptions): Attempt {
  const { method } = choice;
  const preconditioner = preconditionerOf(choice, system, named(given.preconditioner));
  const offer = (preconditioner && system.preconditioners?.[preconditioner]) || {};
  const reads = ['tolerance', ...(method.reads ?? []), ...(offer.reads ?? [])];
  const asked = Object.entries(given).filter(([field, value]) => reads.includes(field) && value !== undefined);
  const defaults = { tolerance: DEFAULT_TOLERANCE, ...system.defaults, ...method.defaults, ...choice.options };
  const options = Object.assign(defaults, Object.fromEntries(asked), { preconditioner });
  method.check?.(system, options, method);
  offer.check?.(system, options, method);
  const settled = { options, given: asked.map(([field]) => field), cost: method.cost(system, options, offer) };
  // V8 makes a new hidden class each time that an object which begins with a spread gains a field.
  return Object.assign({}, choice, settled);
}

function preconditionerOf({ method, options }: Choice, system: SystemShape, wanted?: string): string | undefined {
  const offered = offersFor(method, system);
  if (wanted === undefined || !method.reads?.includes('preconditioner')) {
    return options?.preconditioner ?? offered[0];
  }
  if (!offered.includes(wanted)) {
    const need = system.preconditioners?.[wanted]?.lacking;
    const cause = need ? `needs ${need}` : `${method.name} does not take`;
    const others = [...new Set(['auto', ...offered])].join(', ');
    throw invalid(optionPointer(system, 'preconditioner'), `is ${wanted}, which ${cause}. Use one of ${others}`);
  }
  return wanted;
}

export function optionPointer({ pointer = '/solver' }: Pick<SystemShape, 'pointer'>, field: string): string {
  return `${pointer}/${field}`;
}
