import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const controllers = ['cpu', 'cpuacct', 'cpuset', 'memory', 'devices', 'freezer', 'blkio', 'pids', 'name=systemd'];

/**
 * The folders of a cgroup below this process's own, one for each controller, so that the caller's limits bind the node
 * too. Undefined unless each controller has a cgroup v1 hierarchy of its own.
 */
export function cgroupsBelowCaller(name: string): string[] | undefined {
  if (!existsSync('/proc/self/cgroup')) return undefined;
  const memberships = readFileSync('/proc/self/cgroup', 'utf8').matchAll(/^\d+:([^:]*):(.*)$/gm);
  const parents = new Map([...memberships].map(([, controller, path]) => [controller, path]));
  const groups: string[] = [];
  for (const controller of controllers) {
    const parent = parents.get(controller);
    if (parent === undefined) return undefined;
    groups.push(join('/sys/fs/cgroup', controller.replace('name=', ''), parent, name));
  }
  return groups;
}

export function createCgroup(group: string): void {
  mkdirSync(group);
  // A new cpuset is empty, and admits no process until it is filled.
  for (const file of ['cpuset.cpus', 'cpuset.mems']) {
    if (existsSync(join(group, file))) writeFileSync(join(group, file), readFileSync(join(dirname(group), file)));
  }
}

/** Removes a cgroup and those below it. False while a process is still in one. */
export function tryRemoveCgroup(group: string): boolean {
  try {
    for (const entry of readdirSync(group, { withFileTypes: true })) {
      if (entry.isDirectory()) tryRemoveCgroup(join(group, entry.name));
    }
    rmdirSync(group);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EBUSY' && code !== 'ENOENT') throw error;
    return code === 'ENOENT';
  }
}
