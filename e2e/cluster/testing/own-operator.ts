import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, onTestFinished, type TestContext } from 'vitest';
import { checkout } from '../../rig/checkout.ts';
import { lastLines, run, say } from '../../rig/commands.ts';
import { ownOperatorNamespaces as excluded } from '../../rig/kubernetes/bring-up.ts';
import { freePorts } from '../../rig/ports.ts';
import { waitUntil } from '../../rig/wait.ts';
import { type ApiCall, ApiProxy } from './api-proxy.ts';
import { chartSettings, render, sumOf } from './chart.ts';
import { kubectl, Namespace, namespaceName } from './namespace.ts';

const release = 'own';

export interface OwnOperatorOptions {
  /** With it there is a leader election, on the Lease `own-operator`. */
  readonly leaseSeconds?: number;
  readonly env?: Readonly<Record<string, string>>;
  /** A concurrent test has to pass its context. */
  readonly test?: Pick<TestContext, 'onTestFinished'>;
}

/** A namespace that the chart's operator leaves alone, with the rights that the chart gives for a list of namespaces. */
export class OwnNamespace extends Namespace {
  constructor(purpose: string) {
    super(namespaceName(excluded.replace('*', purpose)));
  }

  override async create(): Promise<void> {
    if (!(await chartSettings()).WEIR_EXCLUDE_NAMESPACES?.split(',').includes(excluded))
      throw new Error(
        `Install the chart with --set 'excludeNamespaces={${excluded}}'. On the rig: npm run cluster -- up`,
      );
    await super.create();
    await this.admit(this);
  }

  /** Lets this namespace's operators work in another too. */
  async admit({ name }: Namespace): Promise<void> {
    const options = [
      '--namespace',
      this.name,
      '--show-only',
      'templates/rbac.yaml',
      '--set',
      `watchNamespaces={${name}}`,
    ];
    const objects = await render(release, options);
    await run(['kubectl', 'apply', '-f', '-'], { input: objects.map((object) => JSON.stringify(object)).join('\n') });
  }

  /** No operator is left to remove the finalizers. */
  override async remove(): Promise<void> {
    const jobs = (await this.kubectl('get', 'streamjobs', '-o', 'name')).split('\n').filter(Boolean);
    if (jobs.length > 0) await this.kubectl('patch', ...jobs, '--type=merge', '-p', '{"metadata":{"finalizers":null}}');
    await super.remove();
  }
}

/** For the tests of one file. */
export function useOwnNamespace(purpose: string): OwnNamespace {
  const namespace = new OwnNamespace(purpose);
  beforeAll(() => namespace.create());
  namespace.explainFailures();
  afterAll(() => namespace.remove());
  return namespace;
}

/** For one test. A concurrent one has to pass its context. */
export async function ownNamespace(purpose: string, test: OwnOperatorOptions['test'] = { onTestFinished }) {
  const namespace = new OwnNamespace(purpose);
  await namespace.create();
  test.onTestFinished(() => namespace.remove());
  return namespace;
}

interface Home {
  readonly folder: string;
  readonly port: number;
  readonly images: NodeJS.ProcessEnv;
}

const isWrite = ({ method, path }: ApiCall): boolean => method !== 'GET' && !path.includes('/leases');

/** The built operator as a process of this test, for one namespace, behind a proxy. It ends with the test. */
export class OwnOperator {
  readonly proxy = new ApiProxy();
  /** All that it has printed, over its restarts. */
  log = '';
  readonly #namespace: Namespace;
  readonly #options: OwnOperatorOptions;
  #home: Promise<Home> | undefined;
  #process: ChildProcess | undefined;

  constructor(namespace: Namespace, options: OwnOperatorOptions = {}) {
    this.#namespace = namespace;
    this.#options = options;
    (options.test ?? { onTestFinished }).onTestFinished(async ({ task }) => {
      if (task.result?.state === 'fail') say(lastLines(this.log));
      await this.kill();
      this.proxy.close();
      if (this.#home) await rm((await this.#home).folder, { recursive: true });
    });
  }

  get calls(): readonly ApiCall[] {
    return this.proxy.calls;
  }

  /** Apart from those to the Lease. */
  get writes(): ApiCall[] {
    return this.calls.filter(isWrite);
  }

  get running(): boolean {
    return this.#process?.exitCode === null && this.#process.signalCode === null;
  }

  /** Resolves when it is ready, or has been killed on the way. */
  async start(): Promise<this> {
    if (this.running) throw new Error('The operator is running already.');
    this.#home ??= this.#settleIn();
    const { folder, port, images } = await this.#home;
    const { leaseSeconds, env } = this.#options;
    const child = spawn(process.execPath, [join(checkout, 'dist/operator/main.js')], {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: {
        KUBECONFIG: join(folder, 'kubeconfig'),
        ...images,
        WEIR_WATCH_NAMESPACES: this.#namespace.name,
        WEIR_STATUS_PORT: String(port),
        ...(leaseSeconds && {
          WEIR_LEASE: `${this.#namespace.name}/${release}-operator`,
          WEIR_LEASE_SECONDS: String(leaseSeconds),
        }),
        ...env,
      },
    });
    this.#process = child;
    for (const output of [child.stdout, child.stderr]) {
      output.setEncoding('utf8').on('data', (text) => {
        this.log += text;
      });
    }
    const settled = async () => !this.running || (await this.#ask('/readyz').catch(() => undefined))?.ok === true;
    await waitUntil('the operator is ready', 180, settled);
    if (child.exitCode !== null) throw new Error(`The operator ended by itself:\n${lastLines(this.log)}`);
    return this;
  }

  kill(): Promise<void> {
    return this.#end('SIGKILL');
  }

  /** As the kubelet would. */
  stop(): Promise<void> {
    return this.#end('SIGTERM');
  }

  freeze(): void {
    this.#process?.kill('SIGSTOP');
  }

  thaw(): void {
    this.#process?.kill('SIGCONT');
  }

  /** Kills it when the API server has answered its nth write from now, before it hears that. */
  killAfterWrite(n: number): Promise<ApiCall> {
    let left = n;
    return new Promise((resolve) => {
      this.proxy.onAnswer = async (call) => {
        if (!isWrite(call) || --left !== 0) return;
        await this.kill();
        resolve(call);
      };
    });
  }

  /** Freezes it at its next write that matches. The write stays on its way until `deliver`, which gives the status. */
  freezeAtWrite(matches: (call: ApiCall) => boolean): Promise<{ deliver: () => Promise<number | undefined> }> {
    return new Promise((resolve) => {
      this.proxy.intercept = async (call) => {
        if (!isWrite(call) || !matches(call)) return undefined;
        this.freeze();
        this.proxy.intercept = undefined;
        await new Promise<void>((release) => {
          const deliver = async () => {
            release();
            await waitUntil('the held write is answered', 60, () => call.status !== undefined);
            return call.status;
          };
          resolve({ deliver });
        });
        return undefined;
      };
    });
  }

  /** Resolves when it has written nothing for two seconds, which an operator in a fight never does. */
  settled(): Promise<void> {
    const quiet = () => performance.now() - (this.writes.at(-1)?.at ?? 0) > 2000;
    return waitUntil('the operator has stopped writing', 120, quiet);
  }

  async metric(series: RegExp): Promise<number> {
    return sumOf(series, await (await this.#ask('/metrics')).text());
  }

  async #ask(path: string): Promise<Response> {
    return fetch(`http://127.0.0.1:${(await this.#home)?.port}${path}`, { signal: AbortSignal.timeout(30_000) });
  }

  async #end(signal: NodeJS.Signals): Promise<void> {
    if (!this.#process || !this.running) return;
    const exit = once(this.#process, 'exit');
    this.#process.kill(signal);
    await exit;
  }

  async #settleIn(): Promise<Home> {
    const [{ cluster }] = JSON.parse(await kubectl('config', 'view', '--minify', '--flatten', '-o', 'json')).clusters;
    const server = await this.proxy.listen(
      cluster.server,
      Buffer.from(cluster['certificate-authority-data'], 'base64'),
    );
    const token = (await this.#namespace.kubectl('create', 'token', `${release}-operator`)).trim();
    const config = {
      clusters: [{ name: release, cluster: { server, 'insecure-skip-tls-verify': true } }],
      users: [{ name: release, user: { token } }],
      contexts: [{ name: release, context: { cluster: release, user: release } }],
      'current-context': release,
    };
    const folder = await mkdtemp(join(tmpdir(), 'weir-operator-'));
    await writeFile(join(folder, 'kubeconfig'), JSON.stringify(config), { mode: 0o600 });
    const [port = 0] = await freePorts(1);
    const { WEIR_IMAGE_REGISTRY, WEIR_IMAGE_TAG } = await chartSettings();
    return { folder, port, images: { WEIR_IMAGE_REGISTRY, WEIR_IMAGE_TAG } };
  }
}

export function startOperator(namespace: Namespace, options?: OwnOperatorOptions): Promise<OwnOperator> {
  return new OwnOperator(namespace, options).start();
}
