import { setTimeout as delay } from 'node:timers/promises';
import type { StreamJobStatus } from '../../../crds/schema/stream-job.ts';
import { waitUntil } from '../../rig/wait.ts';
import { openTopics, partitions } from '../streams/feed.ts';
import type { Outcome } from '../workload.ts';
import { onStage, type Stage } from './stage.ts';

type Topics = Awaited<ReturnType<typeof openTopics>>;

const rounds = 3;
const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;

/** Counts in windows of a minute, which each row that `minuteOf` makes closes for the row before. */
const counting = ({ source, sink }: Topics): object => ({
  sources: [{ name: 'events', kafka: source, columns: 'k varchar, time timestamp', eventTime: { column: 'time' } }],
  steps: [{ name: 'counts', windows: [{ size: '1m' }], sql: 'select k, count(*) as n from events group by k' }],
  sinks: [{ kafka: sink }],
});

const sendMinute = ({ load }: Topics, minute: number): Promise<void> =>
  load(partitions, () => ({ k: 'a', time: minute * 60_000 }));

/** Asks once a second, since asking takes processor time too. */
function until(stage: Stage, name: string, what: string, passes: (status: StreamJobStatus) => boolean): Promise<void> {
  return waitUntil(what, 300, async () => passes(await stage.statusOf(name)) || delay(800, false));
}

const reasonOf = ({ conditions }: StreamJobStatus, type: string): string | undefined =>
  conditions?.find((condition) => condition.type === type)?.reason;

async function timeToResult({ results }: Topics, begin: () => Promise<unknown>): Promise<number> {
  const [before, began] = [results.seen.length, Date.now()];
  await begin();
  await results.follow(() => results.seen.length > before);
  return (results.seen[before]?.at ?? Number.POSITIVE_INFINITY) - began;
}

function timesOutcome(description: string, times: readonly number[], limit: number, all: readonly Topics[]): Outcome {
  const counts = all.flatMap(({ results }) => results.seen.map(({ row }) => row.n));
  return {
    description,
    table: [times.map((_, round) => `Round ${round + 1}`), times.map(seconds)],
    targets: [[`under ${limit} s`, Math.max(...times) < limit * 1000]],
    mistake: counts.join() === times.map(() => partitions).join() ? undefined : `the counts are ${counts.join(', ')}.`,
  };
}

export function applyToResult(): Promise<Outcome> {
  return onStage(async (stage) => {
    const [times, all]: [number[], Topics[]] = [[], []];
    for (let round = 0; round < rounds; round++) {
      const name = `first-${round}`;
      const topics = await openTopics(stage, name);
      for (const minute of [0, 1]) await sendMinute(topics, minute);
      times.push(await timeToResult(topics, () => stage.apply(name, counting(topics))));
      all.push(topics);
      await stage.kubectl('delete', `streamjob/${name}`);
    }
    return timesOutcome(
      'From kubectl apply of a new windowed job to its first result, with the image on the node',
      times,
      10,
      all,
    );
  });
}

export function zeroToResult(): Promise<Outcome> {
  return onStage(async (stage) => {
    const topics = await openTopics(stage, 'sleeper');
    await sendMinute(topics, 0);
    await stage.apply('sleeper', { ...counting(topics), workers: { min: 0, max: 4, scaleToZeroAfter: '1s' } });
    const times: number[] = [];
    for (let round = 1; round <= rounds; round++) {
      await until(stage, 'sleeper', 'the job has no workers', (status) => reasonOf(status, 'Ready') === 'ScaledToZero');
      times.push(await timeToResult(topics, () => sendMinute(topics, round)));
    }
    return timesOutcome('From the records that close a window of a job at zero to its result', times, 20, [topics]);
  });
}

export function loadStep(): Promise<Outcome> {
  const [low, high, heldSeconds] = [400, 4000, 45];
  return onStage(async (stage) => {
    const { source, sink, pour, results } = await openTopics(stage, 'step');
    await stage.apply('step', {
      sources: [{ name: 'events', kafka: source, columns: 'id integer, cost integer' }],
      // A row takes time and no CPU, so that one machine can stand for as many as there are workers.
      steps: [{ name: 'sampled', sql: 'select id from events where if(sleep_ms(cost) is null, id % 100 = 0, false)' }],
      sinks: [{ kafka: sink }],
      workers: { min: 1, max: 8 },
      resources: { requests: { cpu: '100m' } },
    });
    await until(stage, 'step', 'the job runs', (status) => reasonOf(status, 'Ready') === 'Running');

    let sent = 0;
    const row = (): object => ({ id: sent, cost: Math.floor(sent++ / partitions) % 2 });
    await pour(low, row, AbortSignal.timeout(30_000));
    const before = await stage.statusOf('step');
    const [stop, began] = [new AbortController(), Date.now()];
    const pouring = pour(high, row, stop.signal);
    const sizes = [{ workers: before.readyWorkers, at: 0 }];
    let caughtUpAt = 0;
    try {
      await until(stage, 'step', 'the job has grown and stayed caught up', (status) => {
        const at = Date.now() - began;
        if (reasonOf(status, 'Ready') === 'Running' && status.readyWorkers !== sizes.at(-1)?.workers)
          sizes.push({ workers: status.readyWorkers, at });
        if (sizes.length === 1 || reasonOf(status, 'CaughtUp') !== 'CaughtUp') caughtUpAt = at;
        return at - caughtUpAt > heldSeconds * 1000;
      });
    } finally {
      stop.abort();
      await pouring;
    }
    const expected = Math.ceil(sent / 100);
    await results.follow(() => results.seen.length >= expected, 60_000);

    const reached = sizes.at(-1)?.at ?? Number.POSITIVE_INFINITY;
    const isWhole =
      results.seen.length === expected && new Set(results.seen.map(({ row }) => row.id)).size === expected;
    return {
      description: `A step from ${low} to ${high.toLocaleString('en')} records a second, with the default settings`,
      table: [
        ['Workers', 'All ready after', 'Caught up after'],
        [sizes.map(({ workers }) => workers).join(' to '), seconds(reached), seconds(caughtUpAt)],
      ],
      targets: [['the new size within 60 s', reached <= 60_000]],
      mistake: isWhole ? undefined : `there are ${results.seen.length} results in place of ${expected} different ones.`,
    };
  });
}
