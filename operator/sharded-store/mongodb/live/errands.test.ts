import { MongoClient, MongoServerError } from 'mongodb';
import { expect, it, vi } from 'vitest';
import { type Command, keyOf } from '../commands.ts';
import { Errands } from './errands.ts';

const command: Command = { kind: 'movePrimary', database: 'shop', to: 'a', host: 'router-0' };
const unconnected = (): MongoClient => new MongoClient('mongodb://127.0.0.1:1');
const listed = (errands: Errands, laterMs = 0) => errands.list(Date.now() + laterMs)[keyOf(command)];

it('knows a move as the same through another router and to another shard', () => {
  expect(keyOf({ ...command, host: 'router-1', to: 'b' })).toBe(keyOf(command));
  expect(keyOf({ ...command, database: 'other' })).not.toBe(keyOf(command));
});

it('lists a command as running until it ends', async () => {
  const errands = new Errands();
  let end = (): void => {};
  const run = errands.run(command, unconnected(), () => new Promise((resolve) => (end = resolve)));
  expect(listed(errands, 86_400_000)).toMatchObject({ state: 'running', isDue: false });
  end();
  await run;
  expect(listed(errands)).toMatchObject({ state: 'done' });
});

it('gives up a command whose server has gone', () => {
  const [errands, client] = [new Errands(), unconnected()];
  const close = vi.spyOn(client, 'close');
  void errands.run(command, client, () => new Promise(() => {}));
  errands.keepOnly(['router-1']);
  expect(listed(errands)).toBeUndefined();
  expect(close).toHaveBeenCalled();
});

it.each([
  ['failed', new Error('connection closed.'), 'connection closed'],
  ['refused', new MongoServerError({ code: 11000, message: 'E11000 dup key: { card: "4111" }' }), 'E11000'],
])("rests one that has %s, and keeps the server's words without any data", async (state, error, message) => {
  const errands = new Errands();
  await errands.run(command, unconnected(), () => Promise.reject(error));
  expect(listed(errands)).toMatchObject({ state, message, isDue: false });
  expect(listed(errands, 100_000)).toMatchObject({ state, isDue: true });
  expect(listed(errands, 3_600_000)).toBeUndefined();
});
