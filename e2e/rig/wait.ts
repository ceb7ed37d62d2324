import { setTimeout as sleep } from 'node:timers/promises';
import { RigError } from './commands.ts';

/** Polls until the condition holds. An error from the condition ends the wait at once. */
export async function waitUntil(
  what: string,
  seconds: number,
  condition: () => boolean | Promise<boolean>,
): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new RigError(`Waited ${seconds} s in vain until ${what}.`);
    await sleep(200);
  }
}
