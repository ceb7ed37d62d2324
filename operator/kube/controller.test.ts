import { pino } from 'pino';
import { expect, test } from 'vitest';
import { ApiError } from './client.ts';
import { controller } from './controller.ts';

test('a status that cannot be written holds back its news, but not what was done', async () => {
  const recorded: string[] = [];
  const cluster = {
    cache: { get: () => ({}) },
    writeStatus: () => Promise.reject(new ApiError(409, 'Changed meanwhile.')),
    record: async (_, { reason }) => void recorded.push(reason),
  };
  const StreamJob = async () => ({
    status: { workers: 2 },
    deeds: [{ reason: 'ScaledUp' }],
    events: [{ reason: 'Running' }],
  });
  const handle = controller(cluster, { StreamJob }, pino({ enabled: false }), () => {}, { isHeld: () => true });
  await expect(handle('StreamJob/team/job')).rejects.toThrow('Changed meanwhile.');
  expect(recorded).toEqual(['ScaledUp']);
});
