import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { idleJob } from './testing/idle-job.ts';
import { eventually, type Json, job } from './testing/namespace.ts';
import { ownNamespace, startOperator } from './testing/own-operator.ts';

/** Several times what the operator's queue runs at once, so that waiting in line would outlast their deletion. */
const hungJobs = Array.from({ length: 100 }, (_, index) => `hung-${index}`);

/** It takes every connection and never answers. */
async function startHungBroker() {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    socket.resume();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { brokers: [`127.0.0.1:${(server.address() as AddressInfo).port}`], sockets };
}

test('while a broker hangs under a hundred jobs, the others of that namespace converge', async () => {
  const namespace = await ownNamespace('hung');
  const { brokers, sockets } = await startHungBroker();
  const onHungBroker = { id: 'hung', retainState: false, sources: [{ name: 'votes', kafka: { brokers, topic: 'v' } }] };
  const hung = hungJobs.map((name) => ({
    ...idleJob(name, 'first', onHungBroker),
    metadata: { name, finalizers: ['weir.dev/remove-state'] },
  }));
  await namespace.apply(...hung);
  // As if they had run: the operator then keeps trying until the deadline of a deletion.
  const ranOnce = JSON.stringify({ status: { homes: [{ id: 'hung', brokers }] } });
  await namespace.kubectl('patch', 'sj', ...hungJobs, '--subresource=status', '--type=merge', '-p', ranOnce);
  await namespace.kubectl('delete', 'sj', '--all', '--wait=false');
  await startOperator(namespace);
  await expect.poll(() => sockets.size, eventually).toBeGreaterThan(32);

  const batch = { steps: [{ name: 'one', sql: 'select 1 as one' }], sinks: [{ file: { path: '/tmp/one.csv' } }] };
  await namespace.apply(idleJob('stream'), job('BatchJob', 'batch', batch));
  await namespace.wait('sj/stream', 'Ready');
  await namespace.wait('bj/batch', 'Complete');
  await namespace.expectCondition('sj/hung-0', 'Ready', {
    reason: 'RemovingState',
    message: expect.stringContaining(brokers[0]),
  });

  const stillDeleting = (await namespace.get('sj')).filter(({ metadata }: Json) => metadata.deletionTimestamp);
  expect(stillDeleting).toHaveLength(hungJobs.length);
});
