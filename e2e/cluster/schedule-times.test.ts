import { describe, expect, type TestContext, test, vi } from 'vitest';
import { eventually, type Json, job, type Namespace } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';

/** Its pods fit on no node, so a run is under way until something ends it. */
const endless = {
  steps: [{ name: 'one', sql: 'select 1 as one' }],
  sinks: [{ file: { path: '/tmp/one.csv' } }],
  resources: { requests: { cpu: 4000 } },
};

const until = (check: () => Promise<void>) => vi.waitFor(check, eventually);

async function runsOf(namespace: Namespace, name: string, result: string): Promise<Json[]> {
  const { status } = await namespace.get(`bj/${name}`);
  return (status.runs ?? []).filter((run: Json) => run.result === result);
}

/** The scheduled time of each Job that the API server holds, in order. */
async function timesOfJobs(namespace: Namespace, name: string): Promise<string[]> {
  const jobs = await namespace.get('jobs', '-l', `weir.dev/name=${name}`);
  return jobs.map(({ metadata }: Json) => metadata.annotations['weir.dev/scheduled-time']).sort();
}

async function skipsOf(namespace: Namespace, name: string): Promise<string> {
  const events = await namespace.get('events', '--field-selector', `involvedObject.name=${name},reason=Skipped`);
  return events.map(({ message }: Json) => message).join('\n');
}

/** Runs an operator whose clock starts at `time`, until it has planned the next run of a job as expected. */
async function visit(time: string, namespace: Namespace, next: Record<string, string>, test: TestContext) {
  const clock = `const now = Date.now, shift = Date.parse('${time}') - now(); Date.now = () => now() + shift;`;
  const env = { NODE_OPTIONS: `--import=data:text/javascript;base64,${btoa(clock)}` };
  const operator = await startOperator(namespace, { test, env });
  await until(async () => {
    const jobs = await namespace.get('bj');
    const planned = jobs.map(({ metadata, status }: Json) => [metadata.name, status.nextScheduledTime]);
    expect(Object.fromEntries(planned)).toEqual(next);
  });
  await operator.settled();
  await operator.stop();
}

/** The schedules count from when an operator first sees them, and not from the API server's present. */
async function applySchedules(namespace: Namespace, schedules: Record<string, object>): Promise<void> {
  const names = Object.keys(schedules);
  await namespace.apply(...names.map((name) => job('BatchJob', name, { ...endless, overlap: 'allow' })));
  for (const name of names) await namespace.patch(`bj/${name}`, schedules[name]);
}

test.concurrent('each overlap policy holds while a run outlasts its schedule', async (test) => {
  const namespace = await ownNamespace('overlap', test);
  await startOperator(namespace, { test });
  const policies = ['wait', 'skip', 'replace', 'allow'];
  await namespace.apply(
    ...policies.map((overlap) => job('BatchJob', overlap, { ...endless, schedule: '*/4 * * * * *', overlap })),
  );

  await until(async () => expect((await runsOf(namespace, 'allow', 'Running')).length).toBeGreaterThan(1));
  await until(async () => expect(await runsOf(namespace, 'replace', 'Replaced')).not.toEqual([]));
  await until(async () => expect(await timesOfJobs(namespace, 'replace')).toHaveLength(1));
  for (const name of ['allow', 'replace']) await namespace.patch(`bj/${name}`, { suspend: true });

  await until(async () => expect(await skipsOf(namespace, 'skip')).toContain('overlap is skip'));
  expect(await timesOfJobs(namespace, 'skip')).toHaveLength(1);
  expect(await runsOf(namespace, 'skip', 'Waiting')).toEqual([]);

  await until(async () => expect(await skipsOf(namespace, 'wait')).toContain('a later time came'));
  expect(await timesOfJobs(namespace, 'wait')).toHaveLength(1);
  const [[first], [waiting]] = await Promise.all(['Running', 'Waiting'].map((is) => runsOf(namespace, 'wait', is)));
  await namespace.kubectl('delete', 'job', first.name);
  await until(async () => expect(await timesOfJobs(namespace, 'wait')).toHaveLength(1));
  const [second] = await timesOfJobs(namespace, 'wait');
  expect(Date.parse(second)).toBeGreaterThanOrEqual(Date.parse(waiting.scheduledTime));
});

describe.concurrent("with the operator's clock set", () => {
  test('only the latest time that it was away for is made up, and none past its starting deadline', async (test) => {
    const namespace = await ownNamespace('missed', test);
    await applySchedules(namespace, {
      hourly: { schedule: '@hourly' },
      punctual: { schedule: '@hourly', startingDeadline: '5m' },
    });
    const both = (time: string) => ({ hourly: time, punctual: time });
    await visit('2097-06-01T00:20:00Z', namespace, both('2097-06-01T01:00:00Z'), test);
    await visit('2097-06-01T04:20:00Z', namespace, both('2097-06-01T05:00:00Z'), test);

    expect(await timesOfJobs(namespace, 'hourly')).toEqual(['2097-06-01T04:00:00Z']);
    expect(await skipsOf(namespace, 'hourly')).toContain('3 runs from 2097-06-01T01:00:00Z on were skipped');
    expect(await timesOfJobs(namespace, 'punctual')).toEqual([]);
    expect(await skipsOf(namespace, 'punctual')).toContain('startingDeadline of 5m');
  });

  // In Berlin, 02:00 to 03:00 is left out on 31 March 2097 and comes twice on 27 October. Both changes are at 01:00 UTC.
  const nightly = { nightly: { schedule: '30 2 * * *', timeZone: 'Europe/Berlin' } };

  test('a time that the clocks skip runs once, at the end of the gap', async (test) => {
    const namespace = await ownNamespace('forward', test);
    await applySchedules(namespace, nightly);
    await visit('2097-03-31T00:00:00Z', namespace, { nightly: '2097-03-31T01:00:00Z' }, test);
    await visit('2097-03-31T00:59:57Z', namespace, { nightly: '2097-04-01T00:30:00Z' }, test);
    expect(await timesOfJobs(namespace, 'nightly')).toEqual(['2097-03-31T01:00:00Z']);
  });

  test('a time that the clocks repeat runs once, and an hourly schedule runs in both hours', async (test) => {
    const namespace = await ownNamespace('back', test);
    await applySchedules(namespace, { ...nightly, hourly: { schedule: '30 * * * *', timeZone: 'Europe/Berlin' } });
    const [first, second, nextDay] = ['2097-10-27T00:30:00Z', '2097-10-27T01:30:00Z', '2097-10-28T01:30:00Z'];
    await visit('2097-10-27T00:00:00Z', namespace, { nightly: first, hourly: first }, test);
    await visit('2097-10-27T00:29:57Z', namespace, { nightly: nextDay, hourly: second }, test);
    await visit('2097-10-27T01:29:57Z', namespace, { nightly: nextDay, hourly: '2097-10-27T02:30:00Z' }, test);
    expect(await timesOfJobs(namespace, 'nightly')).toEqual([first]);
    expect(await timesOfJobs(namespace, 'hourly')).toEqual([first, second]);
  });
});
