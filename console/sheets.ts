/** An array of a job, with all that its picture needs. */
import type { NdArray } from '../client/arrays.js';
import { downloadArray, type Job, resultOf } from '../client/jobs.js';
import { product } from '../src/core/ndarray.js';
import { axesOf, COORDINATES } from './axes.js';
import type { Gridded } from './difference.js';
import { type Problem, requestOf, service, withArrays } from './service.js';
import type { Setting, Solid } from './solids.js';
import type { Stage } from './stage.js';

export interface Sheet extends Gridded {
  name: string;
  /** Which job it is of, where there are two. */
  caption?: string;
  isDifference?: boolean;
  /** The region, which has the array's last axes. */
  region?: NdArray;
  /** For an array on a surface, for its points, and for a region in 3D. */
  stage?: Stage;
  note?: string;
}

/** A longer array is left for the user to download. */
const MOST_DRAWN_ENTRIES = 2 ** 24;

/** Nothing, if the job came from elsewhere or an upload of it is gone. */
async function problemOf({ id }: Job): Promise<Problem | undefined> {
  const text = requestOf(id);
  return text === undefined ? undefined : withArrays(JSON.parse(text.trim()).problem).catch(() => undefined);
}

/** Puts a sheet on the stage that its array calls for. If that cannot be done, it is drawn flat, with the reason. */
export async function staged(sheet: Sheet, job: Job, signal: AbortSignal): Promise<Sheet> {
  const surface = sheet.axes.find(({ role }) => role === 'surface');
  const isShape = sheet.name === 'centroids' || (sheet.name === 'region' && sheet.axes.length === 3);
  if (!surface && (!isShape || sheet.isDifference)) {
    return sheet;
  }
  try {
    const { Stage, bodySolid, dotSolid, regionSolid } = await import('./stage.js');
    const show = (label: string, solid: Solid): Stage => new Stage(label, signal).show(solid, 'body');
    if (!surface && sheet.name === 'centroids') {
      return { ...sheet, stage: show('The points of the unknowns', dotSolid(sheet.array)) };
    }
    if (!surface) {
      const nodes = sheet.axes.map(({ coordinates }) => coordinates ?? []);
      return { ...sheet, stage: show('The region', regionSolid(sheet.array, nodes)) };
    }
    const problem = await problemOf(job);
    const body = problem && bodySolid(problem as Setting);
    if (body && body.patches.length * body.places.length === surface.length) {
      return { ...sheet, stage: show('The field on the body', body) };
    }
    const dots = dotSolid(await downloadArray(service.connection, job, 'centroids', signal));
    const note = "This browser does not have the job's mesh, so each unknown is a dot.";
    return { ...sheet, note, stage: show('The field at the points of the body', dots) };
  } catch (error) {
    const axes = sheet.axes.map((axis) => (axis === surface ? { label: axis.label, length: axis.length } : axis));
    return { ...sheet, axes, note: `It is not drawn in 3D. ${(error as Error).message}` };
  }
}

export async function loadSheet(job: Job, name: string, signal: AbortSignal): Promise<Sheet> {
  const { arrays: shapes } = resultOf(job);
  const entries = product(shapes[name].shape);
  if (entries === 0 || entries > MOST_DRAWN_ENTRIES) {
    throw new Error(entries === 0 ? 'This array is empty.' : 'This array is too large to draw here. Download it.');
  }
  const grid = 'u' in shapes ? COORDINATES.filter((label) => label in shapes) : [];
  const masks = 'region' in shapes && ['u', 'history'].includes(name) ? ['region'] : [];
  const downloads = [...new Set([name, ...grid, ...masks])].map(async (each) => [
    each,
    await downloadArray(service.connection, job, each, signal),
  ]);
  const loaded: Record<string, NdArray> = Object.fromEntries(await Promise.all(downloads));
  const known = Object.fromEntries(grid.map((label) => [label, loaded[label]]));
  const axes = axesOf(name, shapes, known, await problemOf(job));
  return { name, array: loaded[name], axes, region: masks.length > 0 ? loaded.region : undefined };
}
