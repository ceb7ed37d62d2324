import { api, type Passage, type Trap } from './proxy.ts';

interface Point extends Pick<Passage, 'direction' | 'apiKey'> {
  /** How many of the transaction's sends must have been answered. */
  readonly sends?: number;
}

const points = {
  'before the first send': { direction: 'request', apiKey: api.produce },
  'between two sends': { direction: 'request', apiKey: api.produce, sends: 1 },
  'after its last send': { direction: 'request', apiKey: api.addOffsetsToTxn },
  'after AddOffsetsToTxn': { direction: 'request', apiKey: api.txnOffsetCommit },
  'after TxnOffsetCommit': { direction: 'answer', apiKey: api.txnOffsetCommit },
  'with EndTxn on its way': { direction: 'request', apiKey: api.endTxn },
  'between the commit and its files': { direction: 'answer', apiKey: api.endTxn },
} satisfies Record<string, Point>;

export type CommitPoint = keyof typeof points;

export const commitPoints = Object.keys(points) as CommitPoint[];

/** Picks that point of the next transaction that writes to this topic. */
export function atCommitPoint(name: CommitPoint, topic: string): Trap {
  const point: Point = points[name];
  let hasTopic = false;
  let sends = 0;
  return ({ direction, apiKey, request }) => {
    if (apiKey === api.addPartitionsToTxn) hasTopic ||= request.includes(topic);
    if (apiKey === api.produce && direction === 'answer') sends++;
    const isThere = direction === point.direction && apiKey === point.apiKey && sends >= (point.sends ?? 0);
    // An EndTxn that aborts is no commit. Its last byte says which it is.
    if (isThere && hasTopic && (apiKey !== api.endTxn || request.at(-1) === 1)) return true;
    if (direction === 'answer' && (apiKey === api.endTxn || apiKey === api.initProducerId))
      [hasTopic, sends] = [false, 0];
    return false;
  };
}

/** Picks the next fetch from a state topic, which only a restore reads. */
export function inRestore(): Trap {
  return ({ direction, apiKey, request }) =>
    direction === 'request' && apiKey === api.fetch && request.includes('.weir-v1-state-');
}
