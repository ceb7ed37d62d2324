import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { say } from '../rig/commands.ts';
import { build } from '../rig/images/buildah.ts';
import { loadImage } from '../rig/kubernetes/load-image.ts';
import { runningNode } from '../rig/kubernetes/node.ts';
import { jsonLines, Kafka } from './testing/kafka.ts';
import { killable, killWorker } from './testing/kill.ts';
import { eventually, useNamespace } from './testing/namespace.ts';

const folder = 'examples/balances';
const ownImage = 'localhost/balances:1';
const node = process.env.WEIR_TEST_CLUSTER === 'rig' ? runningNode() : undefined;
const image = node ? ownImage : process.env.WEIR_TEST_BALANCES_IMAGE;
if (!image) {
  say(
    `Skipping the function example. Build ${folder}/Containerfile, load or push it where this cluster finds it (docs/writing/functions.md), and put its name in WEIR_TEST_BALANCES_IMAGE.`,
  );
}

describe.skipIf(!image)("a user's function in an image of its own", () => {
  const namespace = useNamespace('function');
  const kafka = new Kafka(namespace);

  beforeAll(async () => {
    if (node)
      await loadImage(node, {
        id: await build(['--file', 'Containerfile', '.'], { cwd: folder }),
        reference: ownImage,
      });
    await kafka.start();
    await kafka.createTopic('payments', 1);
  });

  const pay = (...payments) =>
    kafka.produce(
      'payments',
      payments.map(([id, account, cents]) => [
        account,
        JSON.stringify({ id, account, cents, time: new Date(Date.UTC(2026, 0, 5, 9, id)) }),
      ]),
    );
  const inWorker = (...args) => namespace.kubectl('exec', 'deployment/balances', '--', 'weir', ...args);
  const booked = async (count) =>
    jsonLines(await kafka.read('balances', count)).map(({ account, balance, declined }) => [
      account,
      balance,
      declined,
    ]);
  const expected = [
    ['a', 1000, false],
    ['a', 100, false],
    ['a', 100, true],
    ['a', -400, false],
  ];

  test('keeps its balances, and the payments that wait, when its worker is killed', async () => {
    const manifest = parse(readFileSync(`${folder}/balances.yaml`, 'utf8').replace(ownImage, image));
    await namespace.apply({ ...manifest, spec: { ...manifest.spec, ...killable } });
    await namespace.wait('streamjob/balances', 'Ready');
    // A payment is booked only once a later one has moved the time on.
    await pay([1, 'a', 1000], [2, 'a', -900], [3, 'a', -700]);
    expect(await booked(2)).toEqual(expected.slice(0, 2));

    await killWorker(namespace, 'balances');
    await pay([4, 'a', -500], [5, 'b', -300], [6, 'b', 'ten'], [7, 'c', 1]);
    const results = await booked(5);
    expect(results.filter(([account]) => account === 'a')).toEqual(expected);
    expect(results).toContainEqual(['b', -300, false]);
  });

  test('lists and replays its dead letters from inside its pod', async () => {
    const job = ['/etc/weir/job.json', '--namespace', namespace.name];
    expect(jsonLines(await inWorker('dead-letters', ...job))).toMatchObject([{ key: 'b', origin: { offset: 5 } }]);
    await inWorker('dead-letters', 'replay', ...job);
    const offsets = async () => jsonLines(await inWorker('dead-letters', ...job)).map(({ origin }) => origin.offset);
    await expect.poll(offsets, eventually).toEqual([5, 7]);
  });
});
