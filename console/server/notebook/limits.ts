import { parseDuration } from '../../../crds/duration.ts';
import { amountOf } from '../../../operator/kube/quantity.ts';
import type { Environment } from '../../../runner/connectors/secrets/secret.ts';
import { UsageError } from '../../../runner/manifest/usage-error.ts';

export const mebibyte = 1024 * 1024;

export interface Limits {
  readonly milliseconds: number;
  /** Of the whole process. */
  readonly memoryBytes: number;
  readonly diskBytes: number;
  readonly rows: number;
  readonly downloadRows: number;
  readonly atOnce: number;
  /** How many queries of one user may wait for their turn. */
  readonly waiting: number;
}

const leastMemory = 256 * mebibyte;
/** For the console itself, and the process that waits for the next query. */
const reserve = 384 * mebibyte;

/** `available` is the memory of the machine or the container, which all queries together must fit. */
export function limitsOf(environment: Environment, available: number): Limits {
  const read = (name: string, parse: (text: string) => number | undefined, least: number, expects: string) => {
    const text = environment[name];
    if (!text) return undefined;
    const value = parse(text);
    if (value !== undefined && value >= least) return value;
    throw new UsageError([`${name} is "${text}". Set it to ${expects}.`]);
  };
  const time = (text: string) => Math.min(parseDuration(text) ?? 0, 86_400_000);
  const size = (text: string) => (/^\d+(\.\d+)?[KMGT]i?$/.test(text) ? amountOf(text) : undefined);
  const room = available - reserve;
  const memoryBytes =
    read('WEIR_QUERY_MEMORY', size, leastMemory, 'a size of at least 256Mi, such as 2Gi') ??
    Math.max(leastMemory, Math.min(1024 * mebibyte, room / 2));
  return {
    milliseconds: read('WEIR_QUERY_TIME', time, 1, 'a duration such as 30s or 10m') ?? 60_000,
    memoryBytes,
    diskBytes: read('WEIR_QUERY_DISK', size, mebibyte, 'a size of at least 1Mi, such as 10Gi') ?? 2048 * mebibyte,
    rows: 10_000,
    downloadRows: 1_000_000,
    atOnce: Math.max(1, Math.min(4, Math.floor(room / memoryBytes))),
    waiting: 32,
  };
}
