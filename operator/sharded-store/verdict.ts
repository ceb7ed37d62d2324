import { type Cause, type Fault, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Member, Work } from './engine.ts';
import { memberName } from './layout.ts';
import { hasRoom } from './members.ts';
import type { Survey } from './survey.ts';

/** All that a reconcile has found to be wrong or unfinished, beside the engine's plan. */
export interface Findings {
  /** The most important first. */
  readonly faults: readonly (Fault | undefined)[];
  readonly volumes?: Work;
  readonly restore?: Work;
  /** Why a client cannot write, if it cannot. */
  readonly unready?: Cause;
}

/** The one thing to say of a store: what needs a person comes before what only needs time. */
export function storeVerdict(survey: Survey, { faults, volumes, restore, unready }: Findings): Verdict {
  const { site, plan } = survey;
  const fault = faults.find((found) => found !== undefined);
  if (fault) return verdictOf(fault);

  const broken = site.members.find((member) => member.fault && hasRoom(member, plan.sets))?.fault;
  const works = [plan.work, broken && verdictOf(broken), volumes, restore, awaitedMember(survey)].filter(
    (work) => work !== undefined,
  );
  const worst = ['stalled', 'hindered', 'progressing'].flatMap((state) => works.filter((work) => work.state === state));
  if (worst[0]) return worst[0];
  if (unready) return { state: 'progressing', ...unready };
  return { state: 'ready', reason: 'Settled', message: 'The store is as its spec says.' };
}

/** Whatever the engine sees, a store with a member to wait for has not settled. */
function awaitedMember({ site, plan }: Survey): Work | undefined {
  const isDone = (member: Member | undefined): boolean => member?.ready === true && !member.outdated;
  const name = plan.sets
    .flatMap((set) => Array.from({ length: set.size }, (_, index) => memberName(site.store, set.name, index)))
    .find((wanted) => !isDone(site.members.find((member) => member.name === wanted)));
  return name ? { state: 'progressing', reason: 'AwaitingMember', message: `Waiting for ${name}.` } : undefined;
}
