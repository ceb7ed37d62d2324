import { readdirSync, readFileSync } from 'node:fs';
import type { Json } from './namespace.ts';

/** Stops the processes of these pods, whose ports then accept and never answer. Only on the rig. Returns the thaw. */
export function freeze(pods: readonly Json[]): () => void {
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
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name) && isTheirs(name));
  if (pids.length === 0) throw new Error('The processes of these pods are not on this machine.');
  for (const pid of pids) process.kill(Number(pid), 'SIGSTOP');
  return () => {
    for (const pid of pids.filter(isTheirs)) process.kill(Number(pid), 'SIGCONT');
  };
}
