import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';
import { heartbeatMs, type LiveEvent } from './api.ts';
import { answerTo, logUnexpected } from './refusal.ts';
import { visitorOf } from './visitor.ts';

/** Aborted when the answer is sent, the browser leaves, or the session ends. */
export function signalOf(reply: FastifyReply): AbortSignal {
  const { ended } = visitorOf(reply.request);
  const controller = new AbortController();
  const end = (): void => controller.abort(ended.reason);
  ended.addEventListener('abort', end, { signal: controller.signal });
  reply.raw.once('close', () => controller.abort());
  if (ended.aborted) end();
  if (reply.raw.destroyed) controller.abort();
  return controller.signal;
}

/**
 * Answers with each value as it comes, for `follow` in the browser. A value that equals the last is left out, and the next
 * is not asked for until the browser has taken this one. A browser opens six connections to a host, so use one a page.
 */
export function sendLive<T>(reply: FastifyReply, values: (signal: AbortSignal) => AsyncIterable<T>): FastifyReply {
  const signal = signalOf(reply);
  const events = new PassThrough();
  const textOf = (event: LiveEvent<T>): string => `data: ${JSON.stringify(event)}\n\n`;
  const heartbeat = setInterval(() => events.write(':\n\n'), heartbeatMs);
  const finish = (last?: LiveEvent<T>): void => {
    clearInterval(heartbeat);
    if (!events.writableEnded && !events.destroyed) events.end(last && textOf(last));
  };
  const cutOff = (): void => finish(answerTo(signal.reason));

  async function pump(): Promise<void> {
    let last = '';
    for await (const value of values(signal)) {
      if (signal.aborted) return;
      const text = textOf({ value });
      if (text !== last && !events.write(text)) await once(events, 'drain', { signal });
      last = text;
    }
  }

  // Sends the headers at once.
  events.write(':\n\n');
  if (signal.aborted) cutOff();
  signal.addEventListener('abort', cutOff);
  pump().then(
    () => finish(),
    (error) => {
      if (!signal.aborted) finish(answerTo(error) ?? logUnexpected(error, reply.request));
    },
  );
  return reply.type('text/event-stream').header('x-accel-buffering', 'no').send(events);
}

/** For `sendLive`: reads at once, and again `everyMs` after each reading. */
export async function* poll<T>(read: () => T | Promise<T>, everyMs: number, signal: AbortSignal): AsyncGenerator<T> {
  while (!signal.aborted) {
    yield await read();
    await delay(everyMs, undefined, { signal }).catch(() => {});
  }
}
