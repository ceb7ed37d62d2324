import { beforeAll, expect, test } from 'vitest';
import type { JobRow, JobView, Listing, StoreView } from '../../console/server/jobs/api.ts';
import type { NotebookList, QueryAnswer, SavedNotebook } from '../../console/server/notebook/api.ts';
import { signIn, type TestVisitor } from '../../console/server/testing/console.ts';
import { useConsole } from './testing/console.ts';
import { idleJob } from './testing/idle-job.ts';
import { eventually, job, useNamespace } from './testing/namespace.ts';
import { connectionOf, store, storeWhen } from './testing/store.ts';

const namespace = useNamespace('console');
const site = useConsole(namespace, {
  sources: { rates: '/data/rates.csv' },
  volumes: [{ name: 'data', configMap: { name: 'data' } }],
  volumeMounts: [{ name: 'data', mountPath: '/data' }],
});
const stream = `/api/jobs/${namespace.name}/stream/counts`;
const load = `/api/jobs/${namespace.name}/batch/load`;
let users: Record<'nobody' | 'viewer' | 'editor' | 'analyst', TestVisitor>;

beforeAll(async () => {
  const secret = { apiGroups: [''], resources: ['secrets'], resourceNames: ['shop-connection'], verbs: ['get'] };
  await namespace.apply(
    store('shop', { engine: 'mongodb', collections: [{ name: 'shop.orders' }] }),
    job('BatchJob', 'load', {
      steps: [{ name: 'orders', sql: 'select range::integer as n from range(5)' }],
      sinks: [{ mongodb: { store: 'shop', collection: 'shop.orders' }, key: ['n'] }],
    }),
    idleJob('counts'),
    {
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'data' },
      data: { 'rates.csv': 'rate\n7\n', 'other.csv': 'n\n1\n' },
    },
    { apiVersion: 'rbac.authorization.k8s.io/v1', kind: 'Role', metadata: { name: 'shop' }, rules: [secret] },
  );
  await site.ready();
  const [view, edit] = [`clusterrole/${site.role('view')}`, `clusterrole/${site.role('edit')}`];
  const [nobody, viewer, editor, analyst] = await Promise.all([
    site.user('nobody'),
    site.user('viewer', view),
    site.user('editor', edit),
    site.user('analyst', view, 'role/shop', 'role/trial-console-sources'),
  ]);
  users = { nobody, viewer, editor, analyst };
});

async function first<T>(user: TestVisitor, path: string): Promise<T> {
  for await (const value of user.follow<T>(path)) return value;
  throw new Error(`${path} ended without a value.`);
}

const query = (user: TestVisitor, sql: string) => user.json<QueryAnswer>('/api/notebook/query', { body: { sql } });
const post = (user: TestVisitor, path: string) => user.fetch(path, { method: 'POST' }).then(({ status }) => status);

test("the console's pod has no token, and its account no more rights than any", async () => {
  const [pod] = await namespace.get('pods', '-l', 'app.kubernetes.io/name=weir-console');
  expect(JSON.stringify(pod.spec.volumes)).not.toContain('serviceAccountToken');
  const rightsOf = (name: string) =>
    namespace.kubectl('auth', 'can-i', '--list', `--as=system:serviceaccount:${namespace.name}:${name}`);
  expect(await rightsOf(pod.spec.serviceAccountName)).toBe(await rightsOf('nobody'));
});

test('only a token that the API server knows signs in, and only while it does', async () => {
  const token = await site.tokenFor('leaver', 'clusterrole/view');
  const ofAnotherService = (await namespace.kubectl('create', 'token', 'leaver', '--audience=other')).trim();
  for (const wrong of ['unknown', token.slice(0, -8), ofAnotherService]) {
    await expect(signIn(site.url, wrong)).rejects.toThrow('401 WrongToken');
  }
  const leaver = await signIn(site.url, token);
  const user = `system:serviceaccount:${namespace.name}:leaver`;
  expect(await leaver.json('/api/session')).toMatchObject({
    visitor: { user, cluster: { namespace: namespace.name } },
  });
  await namespace.kubectl('delete', 'serviceaccount/leaver');
  await expect.poll(() => leaver.json('/api/session'), eventually).toEqual({ signIn: 'kubernetes' });

  const log = await namespace.kubectl('logs', 'deployment/trial-console');
  expect(
    log
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).user),
  ).toContain(user);
  expect(log).not.toContain(token.slice(0, 20));
});

test('each user sees the jobs that RBAC shows them, in the one namespace where they have rights', async () => {
  const { nobody, viewer } = users;
  expect((await first<Listing<JobRow>>(viewer, '/api/jobs')).rows.map(({ name }) => name)).toEqual(['counts', 'load']);
  expect(await viewer.json('/api/namespaces')).toEqual({ names: [], mayListAll: false });
  const view = await first<JobView>(viewer, stream);
  expect([view.actions, view.pods?.problem, view.events.problem]).toEqual([[], undefined, undefined]);
  expect(await first<StoreView>(viewer, `/api/stores/${namespace.name}/shop`)).toMatchObject({ engine: 'mongodb' });

  for (const path of ['/api/jobs?namespace=*', '/api/jobs?namespace=default', '/api/stores?namespace=default']) {
    await expect(first(viewer, path)).rejects.toThrow('Forbidden');
  }
  for (const path of ['/api/jobs', '/api/stores', stream, `/api/stores/${namespace.name}/shop`]) {
    await expect(first(nobody, path)).rejects.toThrow('Forbidden');
  }
  await expect(nobody.json(`${load}/results`)).rejects.toThrow('Forbidden');
  expect(JSON.stringify(await nobody.json('/api/notebook/sources'))).not.toMatch(/"(shop|counts|load|rates)"/);
});

test('only an editor changes a job or saves a notebook', async () => {
  const { nobody, viewer, editor } = users;
  const isSuspended = async () => (await namespace.get('sj/counts')).spec.suspend ?? false;
  expect([await post(viewer, `${stream}/suspend`), await post(viewer, `${load}/run`)]).toEqual([403, 403]);
  expect(await isSuspended()).toBe(false);
  expect([await post(editor, `${stream}/suspend`), await isSuspended()]).toEqual([204, true]);

  const notebooks = '/api/notebook/notebooks';
  const body = { version: 1, title: 'Orders', cells: [{ id: 'a', kind: 'sql', sql: 'from orders' }] };
  await expect(viewer.json(notebooks, { body })).rejects.toThrow('403');
  const { id, revision } = await editor.json<SavedNotebook>(notebooks, { body });
  await editor.json(`${notebooks}/${id}`, { method: 'PUT', body: { base: body, notebook: { ...body, title: 'All' } } });
  expect((await viewer.json<NotebookList>(notebooks)).notebooks).toContainEqual(
    expect.objectContaining({ id, title: 'All' }),
  );
  await expect(nobody.json(`${notebooks}/${id}`)).rejects.toThrow('403');
  expect((await viewer.fetch(`${notebooks}/${id}?revision=${revision}`, { method: 'DELETE' })).ok).toBe(false);
  const saved = await editor.json<SavedNotebook>(`${notebooks}/${id}`);
  expect((await editor.fetch(`${notebooks}/${id}?revision=${saved.revision}`, { method: 'DELETE' })).status).toBe(204);
});

test("the chart's sources take their Role, and nothing else of the pod's disk is read", async () => {
  const { editor, analyst } = users;
  expect(await query(analyst, 'from rates')).toMatchObject({ rows: [['7']] });
  expect(await query(editor, 'from rates')).toMatchObject({ outcome: 'failed' });
  expect(await query(analyst, "from '/data/other.csv'")).toMatchObject({ reason: 'forbidden' });
});

test("a store's rows take the right to read its Secret, for as long as that is held", async () => {
  const { viewer, editor, analyst } = users;
  await storeWhen(namespace, 'shop', 'Ready');
  await namespace.wait('bj/load', 'Complete');
  const sql = 'select sum(n) from shop.shop.orders';
  const refusal = { reason: 'forbidden', message: expect.stringContaining('get the Secret "shop-connection"') };
  expect(await query(analyst, sql)).toMatchObject({ rows: [['10']] });
  expect([await query(viewer, sql), await query(editor, sql)]).toMatchObject([refusal, refusal]);
  expect(await query(viewer, 'from load.orders')).toMatchObject(refusal);
  await expect(viewer.json(`${load}/results`)).rejects.toThrow(/^403 .*"shop-connection"/);
  expect(await analyst.json(`${load}/results`)).toHaveProperty('rows.length', 5);

  await namespace.kubectl('delete', 'role/shop');
  await expect.poll(() => query(analyst, sql), eventually).toMatchObject(refusal);
  const { password } = await connectionOf(namespace, 'shop');
  expect(await namespace.kubectl('logs', 'deployment/trial-console')).not.toContain(password);
});
