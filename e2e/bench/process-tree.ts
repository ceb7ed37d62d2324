import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, RigError } from '../rig/commands.ts';
import { TimedProcess, type Usage } from './timed-process.ts';

const sampleEveryMs = 200;

/** Runs a command to its end. The kernel knows only the largest process's peak, so that of them all together is sampled. */
export async function measureTree(name: string, command: Command, folder: string): Promise<Usage> {
  const timed = new TimedProcess(command, folder);
  let peakMiB = 0;
  for (await sleep(sampleEveryMs); timed.running; await sleep(sampleEveryMs)) {
    peakMiB = Math.max(peakMiB, residentMiB(Number(contentOf(join(folder, 'pid')))));
  }
  const usage = await timed.end();
  if (usage.exitCode !== 0) throw new RigError(`${name} ended with code ${usage.exitCode}:\n${timed.printed()}`);
  return { ...usage, peakMiB: Math.max(peakMiB, usage.peakMiB) };
}

function residentMiB(root: number): number {
  const processes = readdirSync('/proc')
    .filter((entry) => /^\d+$/.test(entry))
    .map((pid) => {
      const status = contentOf(`/proc/${pid}/status`);
      const field = (label: string): number => Number(new RegExp(`^${label}:\\s*(\\d+)`, 'm').exec(status)?.[1] ?? 0);
      return { pid: Number(pid), parent: field('PPid'), ownKiB: field('RssAnon'), sharedKiB: field('RssFile') };
    });
  const tree = processes.filter(({ pid }) => pid === root);
  for (const { pid } of tree) tree.push(...processes.filter(({ parent }) => parent === pid));
  // The processes map much the same programs, which are in memory once.
  const shared = Math.max(0, ...tree.map(({ sharedKiB }) => sharedKiB));
  return tree.reduce((sum, { ownKiB }) => sum + ownKiB, shared) / 1024;
}

/** A process can end at any moment. */
function contentOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
