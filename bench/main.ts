/**
 * `npm run bench [-- filter …]` runs the workloads whose family or name contains a filter, or all of them. Each row
 * goes to stderr as it finishes, and Markdown tables go to stdout at the end. It fails if answers disagree or a row
 * cannot run; a missed target is only marked.
 */
import { availableParallelism, cpus } from 'node:os';
import { compare } from './harness/compare.js';
import { formatBytes, formatRatio, formatSeconds, markdownTable } from './harness/format.js';
import { peerVersions } from './harness/python.js';
import type { Comparison, Measurement } from './harness/workload.js';
import { families } from './workloads/index.js';

const COMPARISON_HEADER = [
  ...['workload', 'peer', 'ours', 'theirs', 'ratio', 'target'],
  ...['peak memory, ours / theirs', 'in OpenBLAS and FFTW'],
];
const MEASUREMENT_HEADER = ['measurement', 'result', 'target'];

function verdict(target: string | undefined, met: boolean | undefined): string {
  return target ? `${target}${met === false ? ', **missed**' : ''}` : '';
}

async function comparisonRow(workload: Comparison): Promise<string[]> {
  const outcome = await compare(workload);
  const { target, memoryTargetBytes } = workload;
  const targets = [
    verdict(target ? formatRatio(target) : undefined, outcome.ratio >= (target ?? 0)),
    verdict(
      memoryTargetBytes ? formatBytes(memoryTargetBytes) : undefined,
      outcome.peakBytes <= (memoryTargetBytes ?? 0),
    ),
  ];
  console.error(`  ${outcome.rounds} rounds; the answers agree to ${outcome.difference.toExponential(0)}`);
  return [
    workload.name,
    workload.peer.label,
    formatSeconds(outcome.seconds),
    formatSeconds(outcome.peerSeconds),
    formatRatio(outcome.ratio),
    targets.filter((text) => text !== '').join('; '),
    `${formatBytes(outcome.peakBytes)} / ${formatBytes(outcome.peerPeakBytes)}`,
    `${Math.round(100 * outcome.nativeShare)}%`,
  ];
}

async function measurementRow(workload: Measurement): Promise<string[]> {
  const { result, target, met } = await workload.measure();
  return [workload.name, result, verdict(target, met)];
}

const filters = process.argv.slice(2).map((filter) => filter.toLowerCase());
const selected = Object.entries(families).flatMap(([family, workloads]) =>
  workloads.filter(
    ({ name }) => filters.length === 0 || filters.some((filter) => `${family} ${name}`.toLowerCase().includes(filter)),
  ),
);
if (selected.length === 0) {
  console.error(`No workload matches. The families are ${Object.keys(families).join(', ')}.`);
  process.exit(1);
}

const comparisons: string[][] = [];
const measurements: string[][] = [];
for (const workload of selected) {
  console.error(workload.name);
  try {
    const row = 'measure' in workload ? await measurementRow(workload) : await comparisonRow(workload);
    ('measure' in workload ? measurements : comparisons).push(row);
    console.error(`  ${row.slice(1).join(' | ')}`);
  } catch (error) {
    console.error(`  failed: ${(error as Error).message}`);
    measurements.push([workload.name, `**failed**: ${(error as Error).message}`, '']);
    process.exitCode = 1;
  }
}

console.log(`\n${cpus()[0].model}, ${availableParallelism()} cores; Node ${process.versions.node}, ${peerVersions()}`);
if (comparisons.length > 0) {
  console.log(`\n${markdownTable(COMPARISON_HEADER, comparisons)}`);
}
if (measurements.length > 0) {
  console.log(`\n${markdownTable(MEASUREMENT_HEADER, measurements)}`);
}
