import { isIPv6 } from 'node:net';
import { withoutPasswords } from '../../crds/credentials.ts';
import type { PlannedPhase } from '../../crds/phases.ts';
import {
  type RowCounts,
  type WorkerLoad,
  type WorkerStatus,
  type WorkerTermination,
  workerStatusPort,
} from '../../crds/worker.ts';
import type { Pod } from '../kube/resources.ts';

// A job can name any image, so nothing that a worker says is trusted to have the right shape or size.

const longestStatus = 64 * 1024;
const longestMessage = 2000;
const mostPartitions = 32;
const mostParts = 10_000;
const plannedNames = ['Read', 'Compute', 'Spark', 'Write'] as const;
const phases: readonly unknown[] = ['starting', 'running', 'waiting', 'finished'];

/** Resolves to nothing for a worker that does not answer. */
export type AskWorker = (pod: Pod) => Promise<WorkerStatus | undefined>;

/** What would move a terminal's cursor, or turn its text around. Line feeds and tabs are left. */
const controls = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Others' words, made fit for a status, an Event and a log. */
export function clipped(message: string): string {
  const text = withoutPasswords(message.trim())
    .replaceAll('\r\n', '\n')
    .replace(controls, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
  // Through UTF-8, as the API server would: half a character would come back changed and be written for ever.
  return Buffer.from(text.length > longestMessage ? `${text.slice(0, longestMessage)}…` : text).toString();
}

const countOf = (value: unknown): number | undefined =>
  Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : undefined;
const textOf = (value: unknown): string | undefined => (typeof value === 'string' && clipped(value)) || undefined;
const reasonOf = (value: unknown): string | undefined => textOf(value)?.match(/^[A-Z][A-Za-z0-9]{0,63}$/)?.[0];

function fieldsOf(json: string | undefined): Record<string, unknown> | undefined {
  try {
    const fields = JSON.parse(json ?? '');
    return fields.version === 1 ? fields : undefined;
  } catch {
    return undefined;
  }
}

function rowsOf(value: unknown): RowCounts {
  const count = (name: keyof RowCounts): number => countOf(Object(value)[name]) ?? 0;
  return { read: count('read'), rejected: count('rejected'), late: count('late'), written: count('written') };
}

/** Nothing unless every one of them is a count. */
function countsOf<Name extends string>(value: unknown, names: readonly Name[]): Record<Name, number> | undefined {
  const entries = names.map((name) => [name, countOf(Object(value)[name])]);
  return entries.every(([, count]) => count !== undefined) ? Object.fromEntries(entries) : undefined;
}

function loadOf(value: unknown): WorkerLoad | undefined {
  const shares = countsOf(value, ['generation', 'jobSlots', 'jobPartitions', 'slots', 'read', 'backlog']);
  const times = countsOf(value, ['elapsedMs', 'busyMs', 'sourceMs', 'shuffleMs', 'writingMs']);
  if (!shares || !times || shares.jobPartitions < 1 || shares.jobPartitions > shares.jobSlots) return undefined;
  const listed: unknown[] = Array.isArray(Object(value).hottest) ? Object(value).hottest : [];
  const hottest = listed
    .slice(0, mostPartitions)
    .map((entry) => countsOf(entry, ['partition', 'read', 'backlog']))
    .filter((entry) => entry !== undefined);
  return { ...shares, ...times, hottest };
}

/** Nothing unless they are known phases, each once and in order. */
function plannedOf(value: unknown): PlannedPhase[] | undefined {
  if (!Array.isArray(value)) return undefined;
  const planned = plannedNames.flatMap((name) => {
    const parts = countOf(value.find((entry) => Object(entry).name === name)?.parts);
    return parts && parts <= (name === 'Spark' ? 1 : mostParts) ? [{ name, parts }] : [];
  });
  return value.every((entry, index) => planned[index] && planned[index].name === Object(entry).name)
    ? planned
    : undefined;
}

export function parseTermination(json: string | undefined): WorkerTermination | undefined {
  const fields = fieldsOf(json);
  if (!fields) return undefined;
  return {
    version: 1,
    outcome: fields.outcome === 'done' ? 'done' : 'failed',
    reason: reasonOf(fields.reason),
    message: textOf(fields.message),
    permanent: fields.permanent === true,
    rows: rowsOf(fields.rows),
    phases: plannedOf(fields.phases),
  };
}

export function parseStatus(json: string): WorkerStatus | undefined {
  const fields = fieldsOf(json);
  if (!fields || !phases.includes(fields.phase)) return undefined;
  return {
    version: 1,
    phase: fields.phase as WorkerStatus['phase'],
    reason: reasonOf(fields.reason),
    message: textOf(fields.message),
    rows: rowsOf(fields.rows),
    tasks: countOf(fields.tasks) ?? 0,
    lag: fields.phase === 'finished' ? 0 : countOf(fields.lag),
    load: loadOf(fields.load),
  };
}

/** The text at a path of a worker's port. Nothing if the worker does not answer, or says too much. */
export async function readWorkerPort(
  pod: Pod,
  path: `/${string}`,
  { port = workerStatusPort, longestAnswer = longestStatus } = {},
): Promise<string | undefined> {
  const address = pod.status?.podIP;
  if (!address) return undefined;
  try {
    const url = `http://${isIPv6(address) ? `[${address}]` : address}:${port}${path}`;
    const { body } = await fetch(url, { redirect: 'error', signal: AbortSignal.timeout(3000) });
    let json = '';
    for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
      json += text;
      if (json.length > longestAnswer) return undefined;
    }
    return json;
  } catch {
    return undefined;
  }
}

export async function askWorker(pod: Pod, port = workerStatusPort): Promise<WorkerStatus | undefined> {
  return parseStatus((await readWorkerPort(pod, '/status', { port })) ?? '');
}
