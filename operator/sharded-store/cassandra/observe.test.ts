import { Client } from 'cassandra-driver';
import { afterEach, expect, it, vi } from 'vitest';
import type { Access } from '../engine.ts';
import { Connections } from './connections.ts';
import { askAgent, type Report } from './node/agent.ts';
import { observe } from './observe.ts';
import { SimulatedStore } from './testing/simulated-store.ts';

vi.mock(import('./node/agent.ts'), async (original) => ({ ...(await original()), askAgent: vi.fn() }));
afterEach(() => void vi.restoreAllMocks());

const login = { username: 'user', password: 'secret' };
const access: Access = { admin: login, application: login, memberKey: 'key' };
const report: Report = { turn: { run: 'run', orders: 0, clock: 0 }, volume: 'member', running: true };

/** A ring of one, whose driver opens no socket. */
function ringOfOne(rows: () => Iterable<object> = () => [{ address: '10.0.0.1' }]) {
  const [site, connections] = [SimulatedStore.running(1).site(), new Connections()];
  const connect = vi.spyOn(Client.prototype, 'connect').mockImplementation(async () => {});
  const shutdown = vi.spyOn(Client.prototype, 'shutdown').mockImplementation(async () => {});
  vi.spyOn(Client.prototype, 'execute').mockImplementation(async (query) => (query.includes('local') ? rows() : []));
  async function look({ signed = true, ready = true }) {
    vi.mocked(askAgent).mockImplementation(() => (signed ? Promise.resolve(report) : Promise.reject(new Error('no'))));
    const members = site.members.map((member) => ({ ...member, ready }));
    return (await observe({ ...site, members }, access, connections)).nodes['ring-node-0'];
  }
  return { look, connect, shutdown };
}

it('sends no password to an address before the member key has been shown there', async () => {
  const { look, connect } = ringOfOne();
  expect((await look({ signed: false }))?.view).toBeUndefined();
  expect(connect).not.toHaveBeenCalled();
  expect((await look({}))?.view).toBeDefined();
  expect((await look({ signed: false }))?.view).toBeDefined();
});

it('does not let the driver go on logging in at the address of a pod that has stopped serving', async () => {
  const { look, shutdown } = ringOfOne();
  await look({});
  expect(shutdown).not.toHaveBeenCalled();
  await look({ ready: false });
  expect(shutdown).toHaveBeenCalledOnce();
});

it('stops reading rows that never end', async () => {
  const { look } = ringOfOne(function* () {
    for (let row = 0; row < 1e6; row++) yield {};
  });
  expect((await look({}))?.failure?.message).toContain('rows');
});
