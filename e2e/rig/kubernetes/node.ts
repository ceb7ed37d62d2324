import { spawn } from 'node:child_process';
import { closeSync, cpSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cachePath } from '../cache.ts';
import { type Command, lastLines, RigError, say } from '../commands.ts';
import { waitUntil } from '../wait.ts';
import { cgroupsBelowCaller, createCgroup, tryRemoveCgroup } from './cgroups.ts';
import { buildTools, installPackages } from './tools.ts';

/** The one Kubernetes node of this machine, as recorded in its state folder. */
export interface RigNode {
  readonly version: 1;
  /** The process that holds the namespaces. Killing it ends everything in them. */
  readonly pid: number;
  /** Tells that process from a later one with the same id. */
  readonly started: string;
  readonly cgroups: readonly string[];
  readonly tools: string;
}

export function statePath(...parts: string[]): string {
  return cachePath('cluster', ...parts);
}

/** Why the node cannot run on this machine, if it cannot. */
function whyNoNode(): string | undefined {
  if (!cgroupsBelowCaller('')) return 'it needs Linux with cgroup v1';
  if (process.getuid?.() !== 0) return 'it needs root';
  return undefined;
}

export function runningNode(): RigNode | undefined {
  const node = recordedNode();
  return node && isAlive(node) && existsSync(statePath('ready')) ? node : undefined;
}

/** Starts the node unless it runs, and leaves it running after this process. */
export async function startNode(): Promise<RigNode> {
  const obstacle = whyNoNode();
  if (obstacle) {
    throw new RigError(
      `The rig's node cannot run here: ${obstacle}. Use kind instead: npm run test:cluster -- --context kind-kind`,
    );
  }
  await installPackages();
  const tools = await buildTools();
  const recorded = recordedNode();
  const node = recorded && isAlive(recorded) ? recorded : await launch(tools);
  await waitUntil(`the node is ready (its logs are in ${statePath('logs')})`, 300, () => {
    if (isAlive(node)) return existsSync(statePath('ready'));
    const printed = lastLines(readFileSync(statePath('logs', 'init.log'), 'utf8'));
    throw new RigError(`The node ended while starting. Its logs are in ${statePath('logs')}.\n${printed}`);
  });
  return node;
}

/** Ends the node and removes what it left, also after a crash. Its mounts go with its namespaces. */
export async function removeNode(): Promise<void> {
  const node = recordedNode();
  if (node) {
    if (isAlive(node)) process.kill(node.pid, 'SIGKILL');
    await waitUntil("the node's processes have ended", 60, () => node.cgroups.every(tryRemoveCgroup));
  }
  rmSync(statePath(), { recursive: true, force: true });
}

/** Wraps a command so that it reaches the node's API server, pods, Services and DNS names, and no other network. */
export function inside(node: RigNode, command: Command): Command {
  const withClusterDns = 'mount --bind "$0" /etc/resolv.conf && exec "$@"';
  return [
    'env',
    'WEIR_TEST_CLUSTER=rig',
    `KUBECONFIG=${statePath('kubeconfig')}`,
    `KUBECACHEDIR=${statePath('kubectl')}`,
    `PATH=${node.tools}${delimiter}${process.env.PATH}`,
    ...['nsenter', '--net', `--target=${node.pid}`, 'unshare', '--mount'],
    ...['sh', '-c', withClusterDns, statePath('config', 'resolv.conf')],
    ...command,
  ];
}

export function containerdSocket(node: RigNode): string {
  return `/proc/${node.pid}/root/run/containerd/containerd.sock`;
}

async function launch(tools: string): Promise<RigNode> {
  await removeNode();
  say('Starting the node.');
  mkdirSync(statePath('logs'), { recursive: true });
  // The node runs from copies, so that it outlives the checkout that started it.
  for (const name of ['config', 'init.sh']) {
    cpSync(fileURLToPath(new URL(name, import.meta.url)), statePath(name), { recursive: true });
  }
  const cgroups = cgroupsBelowCaller(`weir-rig-${process.pid}`) ?? [];
  for (const group of cgroups) createCgroup(group);

  const namespaces = ['--mount', '--pid', '--net', '--uts', '--ipc', '--cgroup', '--mount-proc'];
  const init = ['unshare', ...namespaces, '--fork', '--kill-child', 'bash', statePath('init.sh'), statePath(), tools];
  const log = openSync(statePath('logs', 'init.log'), 'w');
  // The shell holds back until it is in its cgroups, since they become the roots of its cgroup namespace.
  const child = spawn('sh', ['-c', 'read -r _ && exec "$@" </dev/null', 'sh', ...init], {
    cwd: '/',
    env: { PATH: process.env.PATH },
    detached: true,
    stdio: ['pipe', log, log],
  });
  closeSync(log);
  const pid = child.pid as number;
  const node: RigNode = { version: 1, pid, started: startTimeOf(pid) ?? '', cgroups, tools };
  try {
    writeFileSync(statePath('node.json'), JSON.stringify(node));
    for (const group of cgroups) writeFileSync(join(group, 'cgroup.procs'), String(pid));
    child.stdin?.write('\n');
  } finally {
    child.stdin?.end();
    child.unref();
  }
  return node;
}

function recordedNode(): RigNode | undefined {
  const path = statePath('node.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as RigNode) : undefined;
}

function isAlive(node: RigNode): boolean {
  return startTimeOf(node.pid) === node.started;
}

function startTimeOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return state === 'Z' ? undefined : `${boot}/${fields[18]}`;
  } catch {
    return undefined;
  }
}
