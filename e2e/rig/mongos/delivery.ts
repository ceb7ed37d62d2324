import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, networkCodes, notPrimaryCodes, replyOf, stateChangeCodes } from './failures.ts';
import type { Body, Member } from './member.ts';
import type { RawDocument } from './raw-document.ts';
import type { ReplicaSet } from './replica-set.ts';

/** How long mongos waits for a primary. */
const patienceMs = 15_000;

export interface Delivery {
  /** It may be sent again though it may have taken effect. */
  readonly repeatable?: boolean;
  readonly sequences?: readonly Buffer[];
}

export interface Answer {
  readonly reply: RawDocument;
  readonly member: Member;
}

/** Sends a command to the primary of the first of these sets that has one, and waits out an election. */
export async function deliver(sets: readonly ReplicaSet[], body: Body, delivery: Delivery = {}): Promise<Answer> {
  const deadline = Date.now() + patienceMs;
  for (let attempt = 0; ; attempt++) {
    const set = sets[attempt % sets.length] as ReplicaSet;
    if (attempt > 0 && set === sets[0]) await sleep(250);
    const isLast = (): boolean => attempt >= sets.length && Date.now() > deadline;
    const reserved = await reserve(set).catch((error) => {
      set.forgetPrimary();
      if (isLast()) throw error;
    });
    if (!reserved) continue;

    const reply = await reserved.send(body, delivery.sequences).catch(replyOf);
    const code = codeOf(reply);
    const interrupted = stateChangeCodes.includes(code) || networkCodes.includes(code);
    if (interrupted) set.forgetPrimary();
    const again = notPrimaryCodes.includes(code) || (interrupted && delivery.repeatable);
    if (!again || isLast()) return { reply, member: reserved.member };
  }
}

async function reserve(set: ReplicaSet): Promise<{ member: Member; send: Awaited<ReturnType<Member['reserve']>> }> {
  const member = await set.primary();
  return { member, send: await member.reserve() };
}
