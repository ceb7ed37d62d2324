import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { askAgent, type Order, type Turn } from './agent.ts';
import { agentFiles } from './agent-program.ts';

const patiently = { timeout: 30_000 };
const joinOrder: Order = { kind: 'join', seeds: ['10.0.0.1'] };

async function listen(port = 0) {
  const server = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { port: (server.address() as AddressInfo).port, close: () => server.close() };
}

/** The real agent, with shell scripts as Cassandra and nodetool. */
async function startAgent(state?: string, cassandra = 'exec sleep 600') {
  const folder = await mkdtemp(join(tmpdir(), 'weir-agent-'));
  const at = (name: string): string => join(folder, name);
  for (const name of ['stock', 'data']) await mkdir(at(name));
  const files = {
    ...agentFiles,
    ...{ 'cassandra.json': '{}', 'logback.xml': '', key: 'key' },
    cassandra: `#!/bin/sh\necho "$JVM_EXTRA_OPTS" > ${at('started')}\n${cassandra}`,
    nodetool: '#!/bin/sh\n[ "$5" = decommission ] || { echo "error: no $5"; echo trace; exit 2; }',
  };
  for (const [name, text] of Object.entries(files)) await writeFile(at(name), text, { mode: 0o755 });
  if (state) {
    await writeFile(at('data/weir.json'), JSON.stringify({ format: 1, state, ring: 'first name' }));
    await mkdir(at('data/node'));
  }
  const [agent, clients] = [await listen(), await listen()];
  for (const { close } of [agent, clients]) close();
  const node = {
    ...{ ring: 'ring', service: '127.0.0.1', keyFile: at('key'), settingsPath: folder, dataPath: at('data') },
    ...{ confPath: at('conf'), agentPort: agent.port, clientPort: clients.port, orderSeconds: 30, jvmOptions: [] },
  };
  const own = { WEIR_NODE: JSON.stringify(node), WEIR_POD: 'node-1', WEIR_ADDRESS: '127.0.0.1' };
  const env = { ...process.env, ...own, CASSANDRA_CONF: at('stock'), PATH: `${folder}:${process.env.PATH}` };
  const child = spawn('python3', ['-B', at('agent.py')], { env, stdio: 'ignore' });
  const exit = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exit;
    await rm(folder, { recursive: true });
  });
  const address = { name: 'node-1', address: '127.0.0.1', port: agent.port };
  const report = () => askAgent(address, 'key');
  await vi.waitFor(report, patiently);
  return {
    ...{ at, address, report, exit },
    openClientPort: () => listen(clients.port),
    tell: async (order: Order, turn?: Turn) => askAgent(address, 'key', { order, turn: turn ?? (await report()).turn }),
    async started() {
      const options = await vi.waitFor(async () => {
        const text = await readFile(at('started'), 'utf8');
        expect(text).not.toBe('');
        return text;
      }, patiently);
      const settings = JSON.parse(await readFile(at('conf/cassandra.yaml'), 'utf8'));
      return { options, ring: settings.cluster_name, seeds: settings.seed_provider[0].parameters[0].seeds };
    },
  };
}

it('obeys only an order that is signed for it, and decided on its present state', async () => {
  const { address, report, tell } = await startAgent();
  const { turn } = await report();
  const request = { order: joinOrder, turn };
  await expect(askAgent(address, 'other key', request)).rejects.toThrow('member key');
  await expect(askAgent({ ...address, name: 'node-2' }, 'key', request)).rejects.toThrow('member key');
  for (const stale of [{ run: 'earlier' }, { orders: 1 }, { clock: turn.clock - 31 }]) {
    expect(await tell(joinOrder, { ...turn, ...stale })).toMatchObject({ volume: 'blank', running: false });
  }
  expect(await tell(joinOrder)).toMatchObject({ running: true, turn: { orders: 1 } });
});

it('is not listened to beyond the length of a report', async () => {
  const server = createHttpServer((_, response) => response.write('x'.repeat(100_000))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  await expect(askAgent({ name: 'node-1', address: '127.0.0.1', port }, 'key')).rejects.toThrow('says too much');
});

it('joins from the seeds that it is given, and is a member once clients can connect', async () => {
  const { tell, started, report, openClientPort } = await startAgent();
  await tell({ ...joinOrder, replace: '10.0.0.9' });
  const options = expect.stringContaining('replace_address_first_boot=10.0.0.9');
  expect(await started()).toEqual({ options, ring: 'ring', seeds: '10.0.0.1' });
  expect((await report()).volume).toBe('joining');
  await openClientPort();
  await vi.waitFor(async () => expect((await report()).volume).toBe('member'), patiently);
});

it('ends when a join fails, though Cassandra would stay up', async () => {
  const line = 'Some data streaming failed. Use nodetool to check bootstrap state and resume.';
  const { tell, exit } = await startAgent(undefined, `echo ${line}; exec sleep 600`);
  await tell(joinOrder).catch(() => undefined);
  expect(await exit).toEqual([1, null]);
});

it("starts a member unasked, in the ring that its volume is from, and reports nodetool's outcome", async () => {
  const { started, tell, report } = await startAgent('member');
  expect(await started()).toMatchObject({ ring: 'first name', seeds: '127.0.0.1' });
  const outcomes = [
    ['repair', { volume: 'member', task: { id: 'repair', state: 'failed', error: 'error: no repair' } }],
    ['decommission', { volume: 'leaving', task: { id: 'decommission', state: 'done' } }],
  ] as const;
  for (const [verb, outcome] of outcomes) {
    await tell({ kind: 'nodetool', id: verb, words: [verb] });
    await vi.waitFor(async () => expect(await report()).toMatchObject(outcome), patiently);
  }
});

it.each([
  ['leaving', false],
  ['joining', true],
])('waits on a volume that was %s; after an order to wipe it, its data is there: %s', async (state, kept) => {
  const { report, tell, started, at } = await startAgent(state);
  expect(await report()).toMatchObject({ volume: state, running: false });
  await tell({ ...joinOrder, wipe: true });
  await started();
  expect(existsSync(at('data/node'))).toBe(kept);
});
