// Signals for the first process of a container, which nothing inside it can send. Only on the rig.
import { readdirSync, readFileSync } from 'node:fs';
import type { Json } from './namespace.ts';

function processesOf(pods: readonly Json[]): number[] {
  const ids: string[] = pods.flatMap(({ status }) =>
    status.containerStatuses.map(({ containerID }: Json) => containerID.split('://')[1]),
  );
  const isTheirs = (pid: string): boolean => {
    try {
      const groups = readFileSync(`/proc/${pid}/cgroup`, 'utf8');
      return ids.some((id) => groups.includes(id));
    } catch {
      return false;
    }
  };
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && isTheirs(name))
    .map(Number);
}

function signal(pods: readonly Json[], name: NodeJS.Signals): void {
  const pids = processesOf(pods);
  if (pids.length === 0) throw new Error('The processes of these pods are not on this machine.');
  for (const pid of pids) process.kill(pid, name);
}

/** Their ports then accept and never answer. Returns the thaw. */
export function freeze(pods: readonly Json[]): () => void {
  signal(pods, 'SIGSTOP');
  return () => {
    for (const pid of processesOf(pods)) process.kill(pid, 'SIGCONT');
  };
}

/** Deleting a pod, even by force, would first let it shut down. */
export function crash(pod: Json): void {
  signal([pod], 'SIGKILL');
}
