import { expect, vi } from 'vitest';
import type { DataVolume } from './data-volume.ts';
import { eventually, type Json, type Namespace } from './namespace.ts';

export const smallPods = { resources: { requests: { cpu: '10m', memory: '64Mi' } } };

/** Large enough to be split. One title has most of them, and one in 5,000 has no number for a score. */
export const votes = Array.from({ length: 30_000 }, (_, n) => ({
  tconst: `tt${n % 3 ? 0 : n % 41}`,
  score: n % 5000 === 7 ? 'ten' : 1 + (n % 10),
}));
export const votesPath = '/data/vote-log/votes.tsv';
export const votesSource = { name: 'votes', file: { path: votesPath }, columns: 'tconst varchar, score integer' };
export const totalStep = { name: 'total', sql: 'select count(*) as votes, sum(score) as points from votes' };

const scores = votes.flatMap(({ score }) => (typeof score === 'number' ? [score] : []));
export const total = { votes: scores.length, points: scores.reduce((sum, score) => sum + score) };

export async function writeVotes(data: DataVolume): Promise<void> {
  await data.exec('mkdir', '-p', '/data/vote-log');
  await data.write(votesPath, `tconst\tscore\n${votes.map(({ tconst, score }) => `${tconst}\t${score}\n`).join('')}`);
}

/** Resolves to the status once the present spec's run has ended as expected, and fails as soon as it ends otherwise. */
export async function ended(
  namespace: Namespace,
  name: string,
  result = 'Completed',
  timeout = eventually.timeout,
): Promise<Json> {
  const status = await vi.waitFor(
    async () => {
      const { metadata, status } = await namespace.get(`batchjob/${name}`);
      expect(status).toMatchObject({ observedGeneration: metadata.generation, finishTime: expect.any(String) });
      return status;
    },
    { ...eventually, timeout },
  );
  expect(status.runs[0].result, status.runs[0].message).toBe(result);
  return status;
}

export function podsIn(namespace: Namespace, name: string, phase: string): Promise<Json[]> {
  return namespace.get('pods', '-l', `weir.dev/name=${name},weir.dev/phase=${phase}`);
}

export async function expectNo(namespace: Namespace, kinds: string, name: string): Promise<void> {
  const left = () => namespace.kubectl('get', kinds, '-l', `weir.dev/name=${name}`, '-o', 'name');
  await vi.waitFor(async () => expect(await left()).toBe(''), eventually);
}

export async function expectNoFiles(data: DataVolume, folder: string): Promise<void> {
  const list = `console.log(fs.readdirSync(process.argv[1], { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile()).map((entry) => entry.name).join())`;
  await vi.waitFor(async () => expect(await data.exec('node', '-e', list, folder)).toBe('\n'), eventually);
}
