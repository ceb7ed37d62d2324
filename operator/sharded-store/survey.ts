import { Refusal } from '../kube/cluster.ts';
import type { Turn } from './context.ts';
import { withoutCredentials } from './credentials.ts';
import { inTime } from './deadline.ts';
import type { Access, Engine, Member, Plan, Site, Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { memberFault, patienceMs, suspectOf } from './member-faults.ts';
import type { Blueprint } from './member-pod.ts';
import { heldAgainst, memberOf, seatsOf, sizesOf } from './members.ts';
import type { StoreRecord } from './record.ts';

const observeDeadlineMs = 45_000;

/** What has been seen of a store, and what its engine makes of that. */
export interface Survey {
  readonly engine: Engine;
  readonly access: Access;
  readonly site: Site;
  readonly plan: Plan<unknown>;
}

/** Throws a Refusal if the engine fails to look. */
export async function survey(
  blueprint: Blueprint,
  { note, restoreOwed }: StoreRecord,
  holdings: Holdings,
  access: Access,
  turn: Turn,
): Promise<Survey> {
  const { store, version } = blueprint;
  const { spec } = store;
  const engine = await turn.sessions.engine(spec.engine);
  const found: Site = {
    // A restore makes the collections itself, with the options that they had.
    store: restoreOwed ? { ...store, spec: { ...spec, collections: undefined } } : store,
    version,
    image: spec.image ?? turn.defaults[spec.engine].imageOf(version),
    sizes: sizesOf(holdings),
    members: await membersOf(store, holdings, access, turn),
    note,
    restoring: restoreOwed,
    now: turn.now(),
  };
  const seen = await inTime(observeDeadlineMs, engine.observe(found, access)).catch((error: Error) => {
    engine.close(store.metadata.uid);
    const message = `The operator cannot look into the database: ${withoutCredentials(error.message, access)}`;
    throw new Refusal({ reason: 'DatabaseUnreachable', message, permanent: false });
  });
  // Who is outdated depends on the sets, which come from the plan. So a change shows in the very first one after it.
  const site = { ...found, members: heldAgainst(found.members, engine.plan(found, seen).sets, blueprint, holdings) };
  return { engine, access, site, plan: engine.plan(site, seen) };
}

function membersOf(store: Store, holdings: Holdings, access: Access, turn: Turn): Promise<Member[]> {
  const { cluster, session } = turn;
  const now = turn.now();
  const seats = seatsOf(holdings);
  // A pod is missing for a moment in each restart, when an old warning about its set would mislead.
  session.shortSince = seats.some(({ statefulSet, pod }) => statefulSet && !pod)
    ? (session.shortSince ?? now)
    : undefined;
  const shortOfPods = now - (session.shortSince ?? now) > patienceMs;
  return Promise.all(
    seats.map(async (seat) => {
      const member = memberOf(store, seat);
      const suspect = suspectOf(seat, shortOfPods, now);
      const fault = memberFault(seat, member.name, suspect && (await cluster.lastWarning(suspect)), now);
      return fault ? { ...member, fault: { ...fault, message: withoutCredentials(fault.message, access) } } : member;
    }),
  );
}
