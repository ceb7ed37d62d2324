import { createHash } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, networkInterfaces } from 'node:os';

/** The run of `weir tune` that a scratch topic belongs to. All of it stands in the topic's name. */
export interface Owner {
  /** Starts the name of each of its topics and groups. */
  readonly prefix: string;
  readonly machine: string;
  readonly pid: number;
  readonly startedAt: number;
}

/** A run on another machine has ended when it has given no sign for this long, which also covers clocks that differ. */
export const leaseMs = 10 * 60_000;

/** It leaves room for the longest name of an internal topic. */
const longestId = 100;
const scratchName = /^(.+\.weir-tune-v1-([0-9a-f]{10})-(\d+)-([0-9a-z]+))\.(?:lease$|sample-\d|trial-\d)/;

/** It starts with the job's id, so that the rights which the job has to `ID.` hold for it too. */
export function scratchPrefix(jobId: string, { machine, pid, startedAt }: Omit<Owner, 'prefix'>): string {
  return `${jobId.slice(0, longestId)}.weir-tune-v1-${machine}-${pid}-${startedAt.toString(36)}`;
}

export function ownerOf(topic: string): Owner | undefined {
  const [, prefix, machine = '', pid, startedAt = ''] = scratchName.exec(topic) ?? [];
  return prefix ? { prefix, machine, pid: Number(pid), startedAt: Number.parseInt(startedAt, 36) } : undefined;
}

export const leaseTopic = (prefix: string): string => `${prefix}.lease`;

/** The groups that may go with these topics. A trial's group has the name with which its topics start. */
export function groupsOf(topics: readonly string[]): string[] {
  return [...new Set(topics.flatMap((topic) => /^.+\.weir-tune-v1-[^.]+\.trial-\d+/.exec(topic) ?? []))];
}

/** Equal for two processes only if a process id means the same to both. */
export function thisMachine(): string {
  const orNothing = (read: () => string): string => {
    try {
      return read();
    } catch {
      return '';
    }
  };
  const boot = orNothing(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'));
  const cards = () => Object.values(networkInterfaces()).flatMap((addresses) => addresses?.[0]?.mac ?? []);
  const marks = [
    hostname(),
    boot || orNothing(() => cards().join()),
    orNothing(() => readlinkSync('/proc/self/ns/pid')),
  ];
  return createHash('sha256').update(marks.join('\n')).digest('hex').slice(0, 10);
}
