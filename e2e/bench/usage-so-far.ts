import { readFileSync } from 'node:fs';

const ticksInSecond = 100;

/** What a running process has used, from the kernel's account. */
export function usageSoFar(pid: number): { readonly cpuSeconds: number; readonly residentMiB: number } {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const [user, system] = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11, 13);
  const [, residentKiB] = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8')) ?? [];
  return { cpuSeconds: (Number(user) + Number(system)) / ticksInSecond, residentMiB: Number(residentKiB) / 1024 };
}
