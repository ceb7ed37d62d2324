import { setTimeout as sleep } from 'node:timers/promises';

const shortestSleep = 20;
const longestSleep = 60_000;

/** Waits about so long, or until the signal. It is never so short that rows trickle, nor so long that a timer overflows. */
export async function sleepFor(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(Math.min(longestSleep, Math.max(shortestSleep, milliseconds)), undefined, { signal }).catch(() => {});
}
