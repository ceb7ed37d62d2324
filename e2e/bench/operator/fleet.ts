import { setTimeout as sleep } from 'node:timers/promises';
import { apiVersion } from '../../../crds/api.ts';
import { run } from '../../rig/commands.ts';
import { waitUntil } from '../../rig/wait.ts';
import type { Outcome } from '../workload.ts';

const [jobs, appliers, quietSeconds] = [1000, 4, 75];
const namespace = 'weir-bench-fleet';
const system = '--namespace=weir-system';

const kubectl = (...args: string[]): Promise<string> => run(['kubectl', ...args]);
const leader = (): Promise<string> =>
  kubectl('get', system, 'lease/weir-operator', '-o', 'jsonpath={.spec.holderIdentity}');

/** With no workers, so that one node's scheduler and kubelet are not what is measured. All else is made for it. */
function streamJob(index: number): object {
  const brokers = ['kafka:9092'];
  const sql =
    'select tconst, avg(score) as mean, count(*) as votes from votes group by tconst order by mean desc limit 3';
  const spec = {
    sources: [
      {
        name: 'votes',
        kafka: { brokers, topic: `votes-${index}` },
        columns: 'tconst varchar, score integer, time timestamp',
        eventTime: { column: 'time' },
      },
    ],
    steps: [{ name: 'best', windows: [{ size: '10m', every: '1m' }], sql }],
    sinks: [{ kafka: { brokers, topic: `best-${index}` } }],
    workers: { replicas: 0 },
  };
  return { apiVersion, kind: 'StreamJob', metadata: { name: `job-${index}`, namespace }, spec };
}

/** One pod of the chart's operator, from outside. */
class OperatorPod {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  async metric(series: RegExp): Promise<number> {
    const text = await kubectl('get', '--raw', `/api/v1/namespaces/weir-system/pods/${this.name}:8080/proxy/metrics`);
    return text.split('\n').reduce((sum, line) => sum + (series.test(line) ? Number(line.split(' ').at(-1)) : 0), 0);
  }

  writes(): Promise<number> {
    return this.metric(/^weir_operator_api_requests_total\{method="(?!GET)/);
  }

  async peakMiB(): Promise<number> {
    const status = await kubectl('exec', system, this.name, '--', 'cat', '/proc/1/status');
    return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) / 1024;
  }

  /** Asks once a second, since asking takes processor time too. */
  until(what: string, series: RegExp, atLeast: number): Promise<void> {
    return waitUntil(what, 600, async () => (await this.metric(series)) >= atLeast || sleep(800, false));
  }
}

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** A thousand jobs applied at once, left alone, and taken over by the standby. */
export async function fleet(): Promise<Outcome> {
  await kubectl('create', 'namespace', namespace);
  try {
    return await measure();
  } finally {
    await kubectl('delete', 'namespace', namespace, '--timeout=600s');
  }
}

async function measure(): Promise<Outcome> {
  const first = new OperatorPod(await leader());
  const ready = /^weir_operator_resources\{kind="StreamJob",state="ready"/;
  const others = await first.metric(ready);
  const shares = Array.from({ length: appliers }, (_, share) =>
    Array.from({ length: jobs / appliers }, (_, index) => JSON.stringify(streamJob(index * appliers + share))),
  );
  const readySeconds = await seconds(async () => {
    await Promise.all(shares.map((share) => run(['kubectl', 'create', '-f', '-'], { input: share.join('\n') })));
    await first.until('all jobs are ready', ready, others + jobs);
  });
  const deployments = (await kubectl('get', 'deployments', `--namespace=${namespace}`, '--no-headers'))
    .trim()
    .split('\n');

  // Longer than one watch lasts.
  const settledAt = await first.writes();
  await sleep(quietSeconds * 1000);
  const [quietWrites, firstMiB] = [(await first.writes()) - settledAt, await first.peakMiB()];

  let second = first;
  const takeOverSeconds = await seconds(async () => {
    await kubectl('delete', 'pod', system, first.name, '--wait=false');
    await waitUntil('another pod leads', 120, async () => {
      second = new OperatorPod(await leader());
      return ![first.name, ''].includes(second.name);
    });
    await second.until('it has reconciled all jobs', /^weir_operator_reconcile_duration_seconds_count/, jobs);
  });
  const [secondWrites, secondMiB] = [await second.writes(), await second.peakMiB()];

  return {
    description: `The operator with ${jobs.toLocaleString('en')} StreamJobs of no workers`,
    table: [
      ['Phase', 'Time', 'Peak memory', 'Writes'],
      ['From the first apply until all are Ready', `${readySeconds.toFixed(1)} s`, `${firstMiB.toFixed(0)} MiB`, ''],
      ['Settled', `${quietSeconds} s`, '', String(quietWrites)],
      [
        'From stopping the leader until the next has seen all',
        `${takeOverSeconds.toFixed(1)} s`,
        `${secondMiB.toFixed(0)} MiB`,
        String(secondWrites),
      ],
    ],
    targets: [
      ['all reconciled within 60 s', readySeconds <= 60],
      ['under 200 MiB', Math.max(firstMiB, secondMiB) < 200],
      ['no writes once settled', quietWrites + secondWrites === 0],
    ],
    mistake: deployments.length === jobs ? undefined : `there are ${deployments.length} Deployments.`,
  };
}
