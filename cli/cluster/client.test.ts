import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testFolder } from '../../runner/testing/run.ts';
import { explainFailure } from './failures.ts';
import { findResource } from './find.ts';
import { clientFromKubeconfig, NoCluster } from './kubeconfig.ts';
import { listOf, resource, scriptedCluster } from './testing/scripted-cluster.ts';

describe('the kubeconfig', () => {
  function kubeconfig(name: string, server: string, namespace?: string): string {
    const path = join(testFolder(), 'config');
    const contexts = [{ name, context: { cluster: name, user: 'me', namespace } }];
    const users = [{ name: 'me', user: { token: name } }];
    writeFileSync(
      path,
      JSON.stringify({ 'current-context': name, contexts, users, clusters: [{ name, cluster: { server } }] }),
    );
    return path;
  }

  test('the first file wins, and options win over it', async () => {
    const files = [
      kubeconfig('staging', 'https://a.invalid', 'shop'),
      '/missing',
      kubeconfig('live', 'https://b.invalid'),
    ];
    const env = { KUBECONFIG: files.join(delimiter) };
    expect(await clientFromKubeconfig({}, env)).toMatchObject({ server: 'https://a.invalid', namespace: 'shop' });
    expect(await clientFromKubeconfig({ context: 'live' }, env)).toMatchObject({
      server: 'https://b.invalid',
      namespace: 'default',
    });
    expect(await clientFromKubeconfig({ namespace: 'x', kubeconfig: files[2] }, env)).toMatchObject({
      context: 'live',
      namespace: 'x',
    });
    await expect(clientFromKubeconfig({ context: 'stagign' }, env)).rejects.toThrow('Did you mean "staging"?');
  });

  async function loginsOf(server: string, user: object, files: Record<string, string>) {
    const folder = testFolder();
    const parts = {
      clusters: [{ name: 'c', cluster: { server } }],
      users: [{ name: 'u', user }],
      contexts: [{ name: 'x', context: { cluster: 'c', user: 'u' } }],
    };
    for (const [name, text] of Object.entries({ ...files, config: JSON.stringify(parts) }))
      writeFileSync(join(folder, name), text);
    const { access } = await clientFromKubeconfig({ kubeconfig: join(folder, 'config'), context: 'x' }, {});
    const requests = [{ headers: {} }, { headers: {} }];
    await Promise.all(requests.map((request) => access.applyToHTTPSOptions(request)));
    return requests.flatMap(({ headers }) => Object.values(headers));
  }

  test('a token may be in a file, and is never sent in the clear', async () => {
    const [user, files] = [{ tokenFile: 'token' }, { token: 'abc\n' }];
    expect(await loginsOf('https://a.invalid', user, files)).toEqual(['Bearer abc', 'Bearer abc']);
    expect(await loginsOf('http://a.invalid', user, files)).toEqual([]);
  });

  test('a login program runs once for requests that start together', async () => {
    const script = `printf '{"status":{"token":"%s","expirationTimestamp":"2999-01-01T00:00:00Z"}}' $$`;
    const [first, second] = await loginsOf('https://a.invalid', { exec: { command: 'sh', args: ['-c', script] } }, {});
    expect([first, second]).toEqual([expect.stringMatching(/^Bearer \d+$/), first]);
  });

  test('without one, no address is guessed', async () => {
    const HOME = testFolder();
    await expect(clientFromKubeconfig({}, { HOME })).rejects.toThrow(NoCluster);
    writeFileSync(join(HOME, 'empty'), '');
    await expect(clientFromKubeconfig({}, { KUBECONFIG: join(HOME, 'empty') })).rejects.toThrow(NoCluster);
  });

  test('a broken one is not quoted', async () => {
    const kubeconfig = join(testFolder(), 'config');
    writeFileSync(kubeconfig, 'users:\n- user: {token: hunter2\n');
    await expect(clientFromKubeconfig({ kubeconfig }, {})).rejects.toThrow(
      /^(?!.*hunter2).*cannot be read as a kubeconfig/s,
    );
  });
});

test.each([
  [401, { message: 'Unauthorized' }, 'Unauthorized', /may have expired/],
  [
    403,
    {
      message:
        'x is forbidden: User "ann" cannot list resource "streamjobs" in API group "weir.dev" in the namespace "shop"',
    },
    'Forbidden',
    /^ann may not list streamjobs in the namespace "shop"/,
  ],
  [404, '404 page not found', 'NotInstalled', /Install its chart/],
  [200, '<html>', 'Unreachable', /does not answer as Kubernetes does/],
])('an answer of %i is put into words', async (status, answer, reason, words) => {
  const client = await scriptedCluster(() => [status, answer]);
  const failure = await findResource(client, 'top3', 'shop').catch((error) => explainFailure(error, client));
  expect(failure).toMatchObject({ reason, message: expect.stringMatching(words) });
});

test('a name cannot lead to another path', async () => {
  const client = await scriptedCluster(() => [200, {}]);
  await expect(client.get('Pod', 'shop', '../secrets/key')).rejects.toThrow('is not a name');
  await expect(client.list('Secret', { namespace: '' })).rejects.toThrow('is not a name');
});

test('names are found, told apart and corrected', async () => {
  const all = {
    streamjobs: [resource('StreamJob', 'votes'), resource('StreamJob', 'far', { metadata: { namespace: 'other' } })],
    batchjobs: [resource('BatchJob', 'votes'), resource('BatchJob', 'nightly')],
    shardedstores: [resource('ShardedStore', 'nightly')],
  };
  const client = await scriptedCluster(({ pathname, searchParams }) => {
    const name = searchParams.get('fieldSelector')?.split('=')[1];
    const isAsked = ({ metadata }) =>
      (!name || metadata.name === name) && (metadata.namespace === 'shop' || !pathname.includes('/shop/'));
    return listOf(all[pathname.split('/').at(-1) as keyof typeof all].filter(isAsked));
  });
  const find = (name: string, preferJobs = false) => findResource(client, name, 'shop', preferJobs);
  for (const name of ['bj/votes', 'BatchJob/votes', 'batchjobs.weir.dev/votes'])
    expect((await find(name)).kind).toBe('BatchJob');
  expect((await find('nightly', true)).kind).toBe('BatchJob');
  await expect(find('votes')).rejects.toThrow('Write sj/votes or bj/votes.');
  await expect(find('nighlty')).rejects.toThrow('Did you mean "nightly"?');
  await expect(find('sj/nightly')).rejects.toThrow('Did you mean bj/nightly?');
  await expect(find('far')).rejects.toThrow('add -n other');
  await expect(find('pod/votes')).rejects.toThrow('no kind of');
});

test('a watch lists again when the server has forgotten its place, and ends when the login has expired', async () => {
  const answers: [number, object | string][] = [
    listOf([resource('StreamJob', 'a')]),
    [
      200,
      `${JSON.stringify({ type: 'ADDED', object: resource('StreamJob', 'b') })}\n{"type":"ERROR","object":{"code":410}}\n`,
    ],
    listOf([resource('StreamJob', 'c')]),
    [401, {}],
  ];
  const client = await scriptedCluster(() => answers.shift() ?? [500, {}]);
  const seen: string[] = [];
  const watch = async () => {
    for await (const jobs of client.watch('StreamJob', {}, new AbortController().signal))
      seen.push(jobs.map((job) => job.metadata.name).join());
  };
  await expect(watch()).rejects.toMatchObject({ status: 401 });
  expect(seen).toEqual(['a', 'a,b', 'c']);
});
