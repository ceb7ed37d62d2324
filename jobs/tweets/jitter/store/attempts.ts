import type { Store } from './documents.ts';

const windowMs = 15 * 60_000;
const mostForName = 10;
/** Many people can share an address. */
const mostForAddress = 100;

export interface Attempt {
  readonly userName: string;
  readonly address: string;
}

/**
 * Counts a log-in before its password is checked, so that guesses sent at once cannot pass the limit together.
 * Returns the seconds to wait, which are 0 if it may go ahead.
 */
export async function countAttempt(store: Store, { userName, address }: Attempt): Promise<number> {
  return (await count(store, `address ${address}`, mostForAddress)) || count(store, `name ${userName}`, mostForName);
}

/** The address keeps its failures, or a log-in to one's own account would buy guesses at others. */
export async function forgiveAttempt(store: Store, { userName, address }: Attempt): Promise<void> {
  await Promise.all([
    store.attempts.deleteOne({ _id: `name ${userName}` }),
    store.attempts.updateOne({ _id: `address ${address}` }, { $inc: { count: -1 } }),
  ]);
}

async function count(store: Store, _id: string, most: number): Promise<number> {
  const now = new Date();
  const isOpen = { $gt: ['$expires', now] };
  const next = {
    count: { $cond: [isOpen, { $add: ['$count', 1] }, 1] },
    expires: { $cond: [isOpen, '$expires', new Date(now.getTime() + windowMs)] },
  };
  const counted = await store.attempts.findOneAndUpdate({ _id }, [{ $set: next }], {
    upsert: true,
    returnDocument: 'after',
  });
  return counted && counted.count > most ? Math.ceil((counted.expires.getTime() - now.getTime()) / 1000) : 0;
}
