import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../../runner/errors.ts';
import { type Command, RigError } from '../../rig/commands.ts';

/** Runs something with a control group below this process's own, as a pod's memory limit is one. */
export async function withMemoryLimit<Result>(
  mebibytes: number,
  use: (procs: string) => Promise<Result>,
): Promise<Result> {
  const own = readFileSync('/proc/self/cgroup', 'utf8');
  const first = /^\d+:memory:(.*)$/m.exec(own)?.[1];
  const parent =
    first === undefined
      ? join('/sys/fs/cgroup', /^0::(.*)$/m.exec(own)?.[1] ?? '')
      : join('/sys/fs/cgroup/memory', first);
  const group = join(parent, `weir-bench-${process.pid}`);
  try {
    try {
      mkdirSync(group);
      writeFileSync(
        join(group, first === undefined ? 'memory.max' : 'memory.limit_in_bytes'),
        String(mebibytes * 2 ** 20),
      );
    } catch (error) {
      throw new RigError(
        `Cannot limit a worker's memory: ${messageOf(error)}. Run this as root, in a control group that may have children.`,
      );
    }
    return await use(join(group, 'cgroup.procs'));
  } finally {
    if (existsSync(group)) rmdirSync(group);
  }
}

/** The same command, in the control group whose `cgroup.procs` file that is. */
export function inGroup(procs: string, command: Command): Command {
  return ['sh', '-c', 'echo $$ > "$0" && exec "$@"', procs, ...command];
}
