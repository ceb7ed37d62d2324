import type { ServerResponse } from 'node:http';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { scriptedServer } from '../testing/scripted-server.ts';
import { Informer } from './informer.ts';

const pod = (name: string, version: number) => ({
  metadata: { name, namespace: 'n', uid: name, resourceVersion: String(version) },
});
const page = (items: object[], next?: string) =>
  JSON.stringify({ metadata: { resourceVersion: '5', continue: next }, items });
const event = (type: string, object: object) => `${JSON.stringify({ type, object })}\n`;
const patiently = { timeout: 60_000 };

async function informed(script: ((response: ServerResponse) => void)[], watchSeconds = 60) {
  const asked: URLSearchParams[] = [];
  const { client, signal } = await scriptedServer(({ url, response }) =>
    script[asked.push(url.searchParams) - 1]?.(response),
  );
  const informer = new Informer('Pod', client, pino({ enabled: false }), {
    watchSeconds,
    groupOf: () => 'all',
    onChange() {},
  });
  await informer.start(signal);
  const held = () =>
    informer
      .group('all')
      .map(({ metadata }) => `${metadata.name}@${metadata.resourceVersion}`)
      .sort();
  return { informer, asked, held };
}

test('it reads every page, applies events however they are cut, and resumes from a bookmark', async () => {
  const events = Buffer.from(
    event('ADDED', pod('é', 6)) + event('DELETED', pod('a', 7)) + event('BOOKMARK', pod('', 9)),
  );
  const cut = events.indexOf('é') + 1;
  const { asked, held } = await informed([
    (response) => response.end(page([pod('a', 1)], 'more')),
    (response) => response.end(page([pod('b', 2)])),
    (response) => response.write(events.subarray(0, cut), () => response.end(events.subarray(cut))),
  ]);
  await expect.poll(() => asked[3]?.get('resourceVersion'), patiently).toBe('9');
  expect([asked[1].get('continue'), asked[2].get('resourceVersion')]).toEqual(['more', '5']);
  expect(held()).toEqual(['b@2', 'é@6']);
});

test.each<[string, (response: ServerResponse) => void]>([
  ['has expired', (response) => response.end(event('ERROR', { code: 410, message: 'too old' }))],
  ['is refused', (response) => response.writeHead(500).end('no')],
  ['is cut off', (response) => response.write('{"type":', () => response.destroy())],
  ['goes silent', (response) => response.flushHeaders()],
])('when the watch %s it lists again, and drops what went meanwhile', async (_, misbehave) => {
  const list = (items: object[]) => (response: ServerResponse) => response.end(page(items));
  const { held } = await informed([list([pod('a', 1)]), misbehave, list([pod('b', 2)])], 1);
  await expect.poll(held, patiently).toEqual(['b@2']);
});

test('the answer to a write neither undoes a later change nor brings back the deleted', async () => {
  const { informer, held } = await informed([(response) => response.end(page([pod('a', 3)]))]);
  for (const written of [pod('a', 10), pod('a', 4), pod('gone', 11)]) informer.noteWritten(written as never);
  expect(held()).toEqual(['a@10']);
});
