import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Format, KafkaTopic } from '../../crds/schema/places.ts';
import { exitCodes } from '../../crds/worker.ts';
import { findFiles, statIfThere } from '../../runner/connectors/file/find-files.ts';
import { partitionForKey } from '../../runner/connectors/kafka/partitions.ts';
import { Database } from '../../runner/duck/database.ts';
import type { DataFile } from '../../runner/formats/byte-stream.ts';
import { parsePlace } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { onStopSignals } from '../../runner/worker/signals.ts';
import { formatCount, formatElapsed } from '../figures.ts';
import { expandPlace } from '../shell-paths.ts';
import { Terminal } from '../terminal.ts';
import { openTopicWriter, type TopicWriter } from '../topic-writer.ts';
import { findColumn, findTimeColumn } from './columns.ts';
import { withSpellings } from './file-rows.ts';
import { type Pacing, paced } from './pacing.ts';
import type { ReplayFile } from './scanned-row.ts';
import {
  type ReplayInput,
  type SortedRows,
  sampleColumns,
  sortRows,
  type Tally,
  type TimedRecord,
} from './sorted-rows.ts';

export interface ReplayOptions {
  readonly output: string;
  /** False keeps the order of the file. */
  readonly time?: string | false;
  readonly speed?: number | 'max';
  readonly rate?: number | 'max';
  readonly key?: string;
  readonly partitions: number;
  readonly delimiter?: string;
  readonly header?: boolean;
  readonly decimal?: Format['decimal'];
  readonly dateOrder?: Format['dateOrder'];
  readonly asWritten?: boolean;
}

const defaultSpeed = 100_000;
const memoryBytes = 384 * 1024 * 1024;

export async function replay(path: string, options: ReplayOptions): Promise<void> {
  const refuseOutput = (message: string) => refuse(`--output ${options.output}: ${message}`);
  const location = parsePlace(options.output, refuseOutput);
  if (location?.kind !== 'kafka') return refuseOutput('replay writes to a topic. Give kafka://host:port/topic.');
  if (options.delimiter === '') return refuse('--delimiter is empty. Give the text between two fields.');

  const terminal = new Terminal();
  const signal = onStopSignals();
  const database = await Database.open({ memoryBytes, threads: 2 });
  try {
    const { delimiter, header, decimal, dateOrder } = options;
    const format = { delimiter, header, decimal, dateOrder };
    const files: ReplayFile[] = [];
    for (const file of await filesAt(expandPlace(path), database, signal)) {
      files.push(options.asWritten ? file : await withSpellings(database, file, format, () => signal.throwIfAborted()));
    }
    await replayFiles({ database, files, format, signal }, location, options, terminal);
  } catch (error) {
    if (!signal.aborted) throw error;
    terminal.say('The replay was stopped before its end.');
    process.exitCode = exitCodes.failed;
  } finally {
    database.close();
  }
}

async function replayFiles(input: ReplayInput, location: KafkaTopic, options: ReplayOptions, terminal: Terminal) {
  const began = Date.now();
  const sample = await sampleColumns(input);
  const key = options.key === undefined ? undefined : findColumn('--key', options.key, sample);
  const named = typeof options.time === 'string' ? findColumn('--time', options.time, sample) : undefined;
  const time = options.time === undefined ? findTimeColumn(sample) : named;
  const pacing = choosePacing(options, time);

  const topic = await openTopicWriter(location, options.partitions);
  let sent = 0;
  try {
    const warn = (message: string) => terminal.say(`Warning: ${message}`);
    const rows = await sortRows(input, { time, key, largestRecord: await topic.largestValue(), warn });
    if (rows.untimed?.rows === rows.total) {
      refuse(`No row has a time in "${time}" that is ISO 8601 or an epoch: see ${rows.untimed.first}.`);
    }
    terminal.say(`Replaying ${formatCount(rows.total)} rows ${describeOrder(time, pacing)}.`);
    for (const warning of warningsOf(rows)) warn(warning);

    const progress = () => `Sent ${formatCount(sent)} of ${formatCount(rows.total)} rows to topic ${location.topic}`;
    terminal.showProgress(progress);
    try {
      for await (const records of paced(rows.records(), pacing, input.signal)) {
        await send(topic, records, sent);
        sent += records.length;
      }
    } finally {
      terminal.hideProgress();
      terminal.say(`${progress()} in ${formatElapsed(Date.now() - began)}.`);
    }
    if (sent < rows.total) process.exitCode = exitCodes.failed;
  } finally {
    await topic.close();
  }
}

async function filesAt(path: string, database: Database, signal: AbortSignal): Promise<DataFile[]> {
  const isStandard = path === '-' || path === '/dev/stdin';
  const found = isStandard ? undefined : await statIfThere(path);
  if (isStandard || (found && !found.isFile() && !found.isDirectory())) {
    const copy = database.scratch.path('spool');
    await pipeline(isStandard ? process.stdin : createReadStream(path), createWriteStream(copy), { signal });
    return [{ path: copy, label: isStandard ? 'standard input' : path }];
  }
  const paths = (await findFiles(path)) ?? refuse(`There is no file ${path}. Check the path.`);
  return paths.map((path) => ({ path, label: path }));
}

function choosePacing({ speed, rate }: ReplayOptions, time: string | undefined): Pacing {
  if (typeof rate === 'number') return { kind: 'even', rate };
  if (rate === 'max' || speed === 'max') return { kind: 'unthrottled' };
  if (time !== undefined) return { kind: 'gaps', speed: speed ?? defaultSpeed };
  if (speed === undefined) return { kind: 'unthrottled' };
  return refuse('--speed needs a column of times. Name one with --time, or give --rate instead.');
}

function describeOrder(time: string | undefined, pacing: Pacing): string {
  const order = time === undefined ? 'in the order of the file, with no time column' : `by ${time}`;
  if (pacing.kind === 'unthrottled') return `${order}, at full speed`;
  return `${order}, ${pacing.kind === 'even' ? `${pacing.rate} a minute` : `at ${pacing.speed} times their own pace`}`;
}

function warningsOf({ untimed, flawed, oversized }: SortedRows): string[] {
  const warning = (tally: Tally | undefined, what: string) =>
    tally ? [`${what}: ${formatCount(tally.rows)}, the first at ${tally.first}.`] : [];
  return [
    ...warning(untimed, 'rows without a time that can be read are sent last'),
    ...warning(flawed, 'malformed rows are sent unmended, and a job may reject them'),
    ...warning(oversized, "rows larger than the topic's max.message.bytes cannot be sent"),
  ];
}

/** Rows without a key are dealt out one by one, so that time moves on in all partitions together. */
function send(topic: TopicWriter, records: readonly TimedRecord[], sentBefore: number): Promise<void> {
  const shares = new Map<number, { partition: number; keys: (Uint8Array | null)[]; values: Uint8Array[] }>();
  for (const [index, { key, value }] of records.entries()) {
    const partition = key ? partitionForKey(key, topic.partitions) : (sentBefore + index) % topic.partitions;
    const share = shares.get(partition) ?? { partition, keys: [], values: [] };
    share.keys.push(key);
    share.values.push(value);
    shares.set(partition, share);
  }
  return topic.send([...shares.values()]);
}

function refuse(message: string): never {
  throw new UsageError([message]);
}
