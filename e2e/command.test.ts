import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { checkout } from './rig/checkout.ts';
import { freePorts } from './rig/ports.ts';
import { Desk, imdbManifest, jsonLines, tsv } from './testing/weir.ts';

const stackTrace = /^\s+at /m;
const job = (sql, kind = 'BatchJob') => `apiVersion: weir.dev/v1alpha1
kind: ${kind}
metadata: { name: mine }
spec:
  sources:
    - name: votes
      file: { path: votes.tsv }
      columns: tconst varchar, score integer
  steps:
    - name: best
      sql: |
        select tconst,
          ${sql}
        from votes
  sinks:
    - file: { path: out.jsonl }
`;

describe('weir check', () => {
  it('passes every manifest and packaged pipeline, with no warning', async () => {
    const packs = readdirSync(join(checkout, 'jobs')).map((pack) => join(checkout, 'jobs', pack, 'pipelines'));
    const { stdout, stderr } = await new Desk().ok('check', join(checkout, 'manifests'), ...packs);
    expect(stderr).toBe('');
    expect(stdout.match(/imdb\/.* is OK$/gm)).toHaveLength(12);
  });

  it('checks a store, which weir run leaves to a cluster', async () => {
    const store = `apiVersion: weir.dev/v1alpha1
kind: ShardedStore
metadata: { name: blog }
spec:
  engine: mongodb
  storage: { size: 1Gi }
`;
    const desk = new Desk({ 'a.yaml': store, 'b.yaml': `${store}  backup: { path: s3://b/p, schedule: "@dayly" }\n` });
    expect(await desk.weir('check', 'a.yaml', 'b.yaml')).toMatchObject({
      code: 2,
      stdout: 'a.yaml: blog is OK\n',
      stderr: 'b.yaml:7: backup.schedule is "@dayly", which is not known. Did you mean "@daily"?\n',
    });
    expect(await desk.weir('run', 'a.yaml')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^a.yaml:2: a ShardedStore is not a job, and needs a cluster/),
    });
  });

  it('goes on after a wrong job, and gives file, line, cause and suggestion', async () => {
    const desk = new Desk({
      'a.yaml': `${job('scoer')}---\n${job('score')}`,
      'b.yaml': job('1').replace('sinks', 'sink'),
    });
    const { code, stdout, stderr } = await desk.weir('check', 'a.yaml', 'b.yaml', 'c.yaml');
    expect(code).toBe(2);
    expect(stdout).toBe('a.yaml: mine is OK\n');
    expect(stderr.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/^a.yaml:13: step "best": there is no column "scoer".* Did you mean "score"\?$/),
      'b.yaml:15: spec has no field "sink". Did you mean "sinks"?',
      expect.stringMatching(/^c.yaml: there is no such file/),
    ]);
  });
});

it('weir explain shows every step without reading any input', async () => {
  const { stdout } = await new Desk().ok('explain', imdbManifest('trending'));
  for (const step of ['counted', 'rising', 'named']) expect(stdout).toContain(step);
});

describe('weir run', () => {
  it('refuses a wrong job before it writes anything', async () => {
    const desk = new Desk({ 'job.yaml': job('row_number() over ()', 'StreamJob') });
    desk.write('votes.tsv', tsv(['tt1', 1]));
    expect(await desk.weir('run', 'job.yaml')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^job.yaml:1[123]: step "best": [^\n]*\n$/),
    });
    expect(desk.list()).toEqual(['job.yaml', 'votes.tsv']);
  });

  it.each([
    [[], 2, /missing required argument/],
    [['imdb/top3', '--drian'], 2, /Did you mean --drain/],
    [['imdb/top4'], 2, /Did you mean "imdb\/top3"/],
    [[imdbManifest('top3'), '--param', 'minVote=1'], 2, /^--param minVote=1: .*Did you mean "minVotes"/],
    [['imdb/top-actors', '--input', 'principals=p.tsv', '--input', 'names=no.tsv', '--output', '-'], 1, /no\.tsv/],
  ])('explains %j', async (args, code, message) => {
    const ending = await new Desk({ 'p.tsv': tsv(['tt1', 1, 'nm1', 'actor']) }).weir('run', ...args);
    expect(ending).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(ending.stderr).not.toMatch(stackTrace);
  });

  it('names a broker that it cannot reach', async () => {
    const [port] = await freePorts(1);
    const options = ['--input', `votes=kafka://127.0.0.1:${port}/votes`, '--output', '-'];
    const { code, stderr } = await new Desk().weir('run', 'imdb/vote-log', ...options);
    expect(code).toBe(1);
    expect(stderr).toContain(`127.0.0.1:${port}`);
    expect(stderr).not.toMatch(stackTrace);
  });

  it('shows the first dead letters, keeps them all, and sums up after a failure', async () => {
    const bad = Array.from({ length: 9 }, (_, n) => ['tt1', `bad${n}`]);
    const desk = new Desk({ 'job.yaml': job('score'), 'votes.tsv': tsv(['tt1', 1], ...bad) });
    const { code, stderr } = await desk.weir('run', 'job.yaml', '--dead-letters', 'kept');
    expect(code).toBe(1);
    expect(stderr.match(/votes.tsv:\d+: rejected row/g)).toHaveLength(5);
    expect(stderr).toMatch(/weir dead-letters .*kept.*\nFailed after .* 10 read, 9 rejected, 0 late, 0 written\.\n$/);
    expect(jsonLines(desk.read(`kept/${desk.list('kept')[0]}`))).toHaveLength(9);
    expect(desk.list()).not.toContain('out.jsonl');
  });

  it('reads standard input, and ends quietly when its reader leaves', async () => {
    const desk = new Desk({ 'job.yaml': job('score') });
    const { child, ended } = desk.start(['run', 'job.yaml', '--input', 'votes=-', '--output', '-']);
    child.stdin.end(tsv(['tt1', 1]).repeat(200_000));
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });

  it('publishes nothing of a batch that is interrupted', async () => {
    const desk = new Desk({ 'job.yaml': job('score') });
    const { child, ended } = desk.start(['run', 'job.yaml', '--input', 'votes=-']);
    // More than a pipe holds, so this returns only once the job is reading.
    await new Promise((resolve) => child.stdin.write(tsv(['tt1', 1]).repeat(200_000), resolve));
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/Stopped after .* 0 written\.\n$/) });
    expect(desk.list()).toEqual(['job.yaml']);
  });
});

it('weir generate gives the same votes for the same seed, in any output', async () => {
  const desk = new Desk();
  const generate = (seed, output) =>
    desk.ok('generate', 'votes', '--count', '20000', '--seed', seed, '--output', output);
  const [piped, other] = await Promise.all([generate('1', '-'), generate('2', '-'), generate('1', 'new/votes.tsv.gz')]);
  expect(piped.stdout.match(/^tt\d+\t(\d|10)\t2025-\S+Z$/gm)).toHaveLength(20_000);
  expect(gunzipSync(readFileSync(join(desk.folder, 'new/votes.tsv.gz'))).toString()).toBe(piped.stdout);
  expect(other.stdout).not.toBe(piped.stdout);
});

it('npm start prints rankings and ends', async () => {
  const { code, stdout, stderr } = await new Desk().spawn(process.execPath, [join(checkout, 'scripts/start.js')]).ended;
  expect(code, stderr).toBe(0);
  expect(jsonLines(stdout)[0]).toMatchObject({ rank: 1, title: expect.stringMatching(/^The /) });
});
