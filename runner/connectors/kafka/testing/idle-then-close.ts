// Arguments: a topic, then brokers. Uses a client, closes it in the middle of things, and prints what is left.
import { createHook } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import '../admin.ts';
import { connectKafka } from '../client.ts';

const [topic = '', ...brokers] = process.argv.slice(2);
const client = await connectKafka({ brokers });
await (await client.producer()).send([{ topic, values: [Buffer.from('a')] }]);
const options = { maxWaitMs: 600_000, maxBytes: 1000, maxPartitionBytes: 1000 };
await client.fetch([{ topic, partition: 0, offset: 0 }], options);

let idleTimers = 0;
const idling = sleep(200);
const hook = createHook({ init: (_, type) => (idleTimers += Number(type === 'Timeout')) }).enable();
await idling;
hook.disable();

const fetching = Promise.allSettled([client.fetch([{ topic, partition: 0, offset: 1 }], options)]);
const member = client.group(topic, { sessionTimeoutMs: 600_000, rebalanceTimeoutMs: 600_000 });
const { ended } = await member.join(1, new AbortController().signal);
await client.close();
const [{ status }] = await fetching;
await setImmediate();

const loaded = Object.keys(createRequire(import.meta.url).cache);
const report = {
  idleTimers,
  fetch: status,
  ended: ended.aborted,
  heavyModules: loaded.filter((path) => /node_modules.*(duckdb|snappy|lz4)/.test(path)),
  timersLeft: process.getActiveResourcesInfo().filter((resource) => resource === 'Timeout').length,
};
console.log(JSON.stringify(report));
