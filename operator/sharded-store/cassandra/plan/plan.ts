import type { Plan, Site } from '../../engine.ts';
import { memberSet } from '../node/member-set.ts';
import type { Command, Seen } from '../seen.ts';
import { disableStockLogin, open } from './access.ts';
import { doChores } from './chores.ts';
import type { Concern, Decision } from './decision.ts';
import { found } from './founding.ts';
import { avoidTakenAddress, awaitWholeRing, replaceLostNode } from './healing.ts';
import { followJoin, grow, resume } from './joining.ts';
import { learn } from './learn.ts';
import { noteOf } from './note.ts';
import { awaitForgottenJoin, awaitSchema, replicateDeclared, replicateSystem } from './replication.ts';
import { ringOf } from './ring.ts';
import { roll, updateIdleNode } from './rolling.ts';
import { discardVolume, followDecommission, setSize, settleFailedDecommission, shrink } from './shrinking.ts';
import { oldestVersion, shardStatuses, unwritable } from './status.ts';

/** The first that has something to say decides. */
const concerns: readonly Concern[] = [
  disableStockLogin,
  updateIdleNode,
  found,
  avoidTakenAddress,
  resume,
  followJoin,
  followDecommission,
  replaceLostNode,
  awaitWholeRing,
  settleFailedDecommission,
  // New settings and new nodes come before chores, which may be failing for want of memory or disk.
  roll,
  awaitSchema,
  replicateSystem,
  open,
  discardVolume,
  grow,
  awaitForgottenJoin,
  // A range must be whole before it is copied, and gone from a node before that node is given it again.
  doChores,
  replicateDeclared,
  shrink,
];

export function plan(site: Site, seen: Seen): Plan<Command> {
  const ring = ringOf(site, seen, learn(ringOf(site, seen, noteOf(site))));
  const decision = concerns.reduce<Decision | undefined>((made, concern) => made ?? concern(ring), undefined);
  const note = decision?.note ?? ring.note;
  return {
    sets: [memberSet(site, setSize(ring, note))],
    step: decision?.step,
    work: decision?.work,
    unwritable: unwritable(ring),
    shards: shardStatuses(ring),
    version: oldestVersion(ring),
    note,
  };
}
