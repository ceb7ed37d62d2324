import { expect, test, vi } from 'vitest';
import { Desk, jsonLines } from '../testing/weir.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';

const namespace = useNamespace('commands');
const here = ['-n', namespace.name];

const yearly = (name: string, sql: string) =>
  job('BatchJob', name, {
    schedule: '@yearly',
    steps: [{ name: 'answer', sql }],
    sinks: [{ file: { path: '/tmp/answer.jsonl' } }],
    resources: { requests: { cpu: '10m' } },
  });

test('a batch is suspended, resumed and run, and its result is the exit code', async () => {
  const desk = new Desk();
  await namespace.apply(yearly('good', 'select 42 as answer'), yearly('bad', 'select nope from range(3)'));
  await desk.ok('suspend', 'good', '--wait', ...here);
  expect((await namespace.get('bj/good')).spec.suspend).toBe(true);
  await desk.ok('resume', 'bj/good', ...here);

  const following = desk.start(['logs', 'bad', '-f', '-o', 'json', ...here]);
  const [good, bad] = await Promise.all(
    ['good', 'bad'].map((name) => desk.weir('rerun', name, '--wait', '-o', 'json', ...here)),
  );
  expect([good?.code, bad?.code]).toEqual([0, 1]);
  expect(JSON.parse(good?.stdout ?? '').run).toMatchObject({ cause: 'RunNow', rows: { written: 1 } });
  const { run } = JSON.parse(bad?.stdout ?? '');
  await vi.waitFor(() => expect(following.printed.stdout).toContain('ended with exit code 2'), eventually);
  expect(jsonLines(following.printed.stdout)).toContainEqual(
    expect.objectContaining({ run: run.name, msg: expect.stringContaining('nope') }),
  );

  expect((await desk.ok('status', ...here)).stdout).toMatch(
    /^bj\/bad +InvalidSpec .*^bj\/good +Scheduled .*^bj\/bad: .*nope/ms,
  );
  following.child.kill('SIGINT');
  expect((await following.ended).code).toBe(0);
});

test('a user can do only what RBAC allows, and is told which right is missing', async () => {
  const desk = new Desk();
  await namespace.apply(yearly('seen', 'select 1'), {
    apiVersion: 'v1',
    kind: 'ServiceAccount',
    metadata: { name: 'viewer' },
  });
  await namespace.kubectl('create', 'role', 'viewer', '--verb=list', '--resource=batchjobs');
  await namespace.kubectl(
    'create',
    'rolebinding',
    'viewer',
    '--role=viewer',
    `--serviceaccount=${namespace.name}:viewer`,
  );
  const config = JSON.parse(await namespace.kubectl('config', 'view', '--minify', '--flatten', '-o', 'json'));
  config.contexts[0].context.namespace = namespace.name;
  config.users[0].user = { token: (await namespace.kubectl('create', 'token', 'viewer')).trim() };
  desk.write('viewer', JSON.stringify(config));

  const asViewer = (...args: string[]) => desk.weir(...args, '--kubeconfig', 'viewer');
  expect(await asViewer('status', 'seen')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('may not list pods'),
  });
  expect(await asViewer('suspend', 'seen')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('may not patch batchjobs'),
  });
});
