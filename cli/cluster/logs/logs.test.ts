import { expect, test } from 'vitest';
import { paintFor } from '../paint.ts';
import { resource, scriptedCluster } from '../testing/scripted-cluster.ts';
import { ContainerLog, type LogEntry } from './container-log.ts';
import { entryAsJson, entryFormat } from './format.ts';
import { mergeByTime } from './merge.ts';

const { signal } = new AbortController();
const at = (second: string) => `2026-01-01T00:00:${second}Z`;
const running = { state: { running: {} } };
const podWith = (name: string, status: object) =>
  resource('Pod', name, {
    spec: { containers: [{ name: 'worker' }] },
    status: { containerStatuses: [{ name: 'worker', ...status }] },
  });

async function textsOf(entries: AsyncIterable<LogEntry>): Promise<string[]> {
  const texts: string[] = [];
  for await (const { text } of entries) texts.push(text);
  return texts;
}

test('the lines of several pods are merged by time, however a node spells it', async () => {
  const client = await scriptedCluster(({ pathname }) => [
    200,
    pathname.includes('/a/')
      ? `${at('01.5')} two\n${at('03')} four`
      : `${at('01')} one\n2026-01-01T02:00:02.000000001+02:00 three\n`,
  ]);
  const logs = ['a', 'b'].map((name) =>
    new ContainerLog(client, podWith(name, running), 'worker').backlog(undefined, signal),
  );
  expect(await textsOf(mergeByTime(logs))).toEqual(['one', 'two', 'three', 'four']);
});

test('each line comes once through a reconnection and a crash', async () => {
  const lives = { present: `${at('01.1')} starting\n`, previous: '' };
  const client = await scriptedCluster(({ searchParams }) => [
    200,
    searchParams.get('previous') === 'true' ? lives.previous : lives.present,
  ]);
  const log = new ContainerLog(client, podWith('a', { ...running, restartCount: 0 }), 'worker');
  expect(await textsOf(log.backlog(undefined, signal))).toEqual(['starting']);
  lives.present += `${at('01.2')} working\n`;
  expect(await textsOf(log.news(true, signal))).toEqual(['working']);

  Object.assign(lives, {
    previous: `${lives.present}${at('02.5')} last words\n`,
    present: `${at('09')} starting again\n`,
  });
  const terminated = { containerID: 'first', exitCode: 137, reason: 'OOMKilled', finishedAt: at('02') };
  log.pod = podWith('a', { ...running, restartCount: 1, lastState: { terminated } });
  expect(await textsOf(log.news(true, signal))).toEqual([
    'last words',
    'The container ended with exit code 137 (OOMKilled).',
    'starting again',
  ]);
  expect(await textsOf(log.news(true, signal))).toEqual([]);
});

test('a line is readable, and can neither drive the terminal nor pass for that of another pod', () => {
  const text = JSON.stringify({ level: 'warn', msg: 'bad \u001b[2J\u009b row', pod: 'other', tasks: 2 });
  const entry = { time: at('01.000000000'), pod: podWith('top-abc', running), container: 'worker', text };
  expect(entryFormat('top', paintFor({}, {}))(entry)).toMatch(
    /^abc \d\d:\d\d:01 WARN {2}bad \\u001b\[2J\\u009b row pod=other tasks=2$/,
  );
  expect(entryAsJson(entry)).not.toMatch(/\p{Cc}/u);
  expect(JSON.parse(entryAsJson(entry))).toMatchObject({ pod: 'top-abc', level: 'warn', tasks: 2 });
});
