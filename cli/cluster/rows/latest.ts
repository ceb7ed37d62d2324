import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { AnyJob } from '../../../operator/kube/ownership.ts';
import { JobError } from '../../../runner/errors.ts';
import { packageRoot } from '../../../runner/manifest/packs.ts';
import { describePlace } from '../../../runner/manifest/place.ts';
import { bytesIn, memoryOf } from '../../process-usage.ts';
import type { ClusterClient } from '../client.ts';
import { openPassage, type Passage, type Vantage } from '../reach/passage.ts';
import type { RowsAnswer, RowsQuestion } from './answer.ts';
import { chooseSink, lettersFeed, sinksOf } from './choose-feed.ts';
import { type Feed, isOrdered } from './feed.ts';
import { type Fields, fieldsOf } from './fields.ts';

export interface LatestOptions {
  readonly from: Vantage;
  readonly limit: number;
  readonly signal?: AbortSignal;
}

export interface LatestResults {
  /** Such as "topic top3". */
  readonly place: string;
  /** The one that was read, and the names of all. */
  readonly sink: string;
  readonly sinks: readonly string[];
  /** False for a database, whose rows are some that it holds, and not known to be the latest. */
  readonly ordered: boolean;
  /** The oldest first. */
  readonly rows: Fields[];
}

const patienceMs = 30_000;
const mostMebibytes = 384;
const usagePauseMs = 100;

export async function latestResults(
  client: ClusterClient,
  job: AnyJob,
  options: LatestOptions & { readonly sink?: string },
): Promise<LatestResults> {
  const sink = chooseSink(job, options.sink);
  const rows = await readApart(client, job, sink, options);
  const sinks = sinksOf(job).map(({ name }) => name);
  return { place: describePlace(sink.location), sink: sink.name, sinks, ordered: isOrdered(sink), rows };
}

/** As they are stored, the oldest first. */
export async function latestDeadLetters(
  client: ClusterClient,
  job: AnyJob,
  options: LatestOptions,
): Promise<{ place: string; letters: Fields[] }> {
  const feed = lettersFeed(job);
  const place = `${feed.lettersOf === undefined ? '' : 'beside '}${describePlace(feed.location)}`;
  return { place, letters: await readApart(client, job, feed, options) };
}

/** In a process of its own, since connectors take Secrets from the environment, and a server has many users. */
async function readApart(client: ClusterClient, job: AnyJob, feed: Feed, options: LatestOptions): Promise<Fields[]> {
  const { from, limit, signal } = options;
  const passage = await openPassage(client, { namespace: job.metadata.namespace, places: [feed.location], from });
  try {
    signal?.throwIfAborted();
    const args = [join(packageRoot(), 'bin', 'weir.js'), 'latest-rows'];
    const child = spawn(process.execPath, args, {
      env: environmentOf(passage, from),
      stdio: ['pipe', 'pipe', 'ignore'],
      signal,
      timeout: patienceMs,
      killSignal: 'SIGKILL',
    });
    child.stdin.on('error', () => {}).end(JSON.stringify({ feed, limit } satisfies RowsQuestion));
    // DuckDB and the drivers hold memory that no flag of Node's bounds.
    const meter = setInterval(async () => {
      const used = await Promise.all([memoryOf(child.pid ?? 0), bytesIn(passage.folder)]);
      if (Math.max(...used) > mostMebibytes * 2 ** 20) child.kill('SIGKILL');
    }, usagePauseMs);
    const [output, [code]] = await Promise.all([text(child.stdout), once(child, 'close')]).finally(() =>
      clearInterval(meter),
    );
    if (code !== 0) {
      const message = `${describePlace(feed.location)} could not be read within ${patienceMs / 1000} seconds and ${mostMebibytes} MiB. Check its server, or try weir tail.`;
      throw new JobError('ReadFailed', message, { permanent: false });
    }
    const answer: RowsAnswer = JSON.parse(output);
    if ('rows' in answer) return answer.rows.map(fieldsOf);
    throw new JobError(answer.reason, answer.message, { permanent: false });
  } finally {
    await passage.close();
  }
}

/** Its temporary files go with the passage, even if it is killed. In a cluster it gets nothing of this process's. */
function environmentOf({ environment, folder }: Passage, from: Vantage): NodeJS.ProcessEnv {
  return { ...(from === 'outside' && process.env), ...environment, TMPDIR: folder };
}
