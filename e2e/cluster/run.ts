// npm run test:cluster -- [--context NAME] [VITEST ARGUMENTS…]
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkout } from '../rig/checkout.ts';
import { type Command, RigError, run, runAttached, runScript } from '../rig/commands.ts';
import { runOnRig } from '../rig/kubernetes/run-on-rig.ts';

async function testOnContext(context: string, tests: Command): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), 'weir-context-'));
  try {
    // The tests get a kubeconfig that holds this one cluster, so that they can reach no other.
    const env = { KUBECONFIG: join(folder, 'kubeconfig'), WEIR_TEST_CLUSTER: 'context' };
    const config = await run(['kubectl', 'config', 'view', '--minify', '--flatten', `--context=${context}`]);
    await writeFile(env.KUBECONFIG, config, { mode: 0o600 });
    const releases = await run(['helm', 'list', '--short', '--namespace=weir-system'], { env });
    if (!releases.split('\n').includes('weir')) {
      throw new RigError(
        `The cluster "${context}" has no release "weir" in weir-system. Install it first: see docs/getting-started.md.`,
      );
    }
    return await runAttached(tests, { cwd: checkout, env });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function main(given: string[]): Promise<number> {
  const args = given.flatMap((arg) => (arg.startsWith('--context=') ? arg.split(/=(.*)/, 2) : [arg]));
  const at = args.indexOf('--context');
  const [, context] = at < 0 ? [] : args.splice(at, 2);
  const tests: Command = [join(checkout, 'node_modules/.bin/vitest'), 'run', '-c', 'vitest.cluster.config.ts', ...args];
  if (at < 0) return runOnRig(tests);
  if (!context) throw new RigError('--context needs a name. `kubectl config get-contexts` lists them.');
  return testOnContext(context, tests);
}

await runScript(() => main(process.argv.slice(2)));
