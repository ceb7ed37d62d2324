import { Refusal } from '../kube/cluster.ts';
import type { Fault } from '../kube/conditions.ts';
import { hashOf } from '../kube/names.ts';
import type { Turn } from './context.ts';
import { withoutCredentials } from './credentials.ts';
import { inTime } from './deadline.ts';
import type { Member } from './engine.ts';
import type { Holdings } from './holdings.ts';
import { hasRoom } from './members.ts';
import type { Survey } from './survey.ts';

const commandDeadlineMs = 90_000;
/** Elections and restarts make a command fail now and then, and that is no news. */
const quietFailures = 2;
const repeatAfterMs = 1000;
const longestPauseMs = 30_000;

export interface StepResult {
  /** Something was done, so the next step may already be due. */
  readonly taken: boolean;
  readonly fault?: Fault;
}

/** Takes the plan's step, if it has one. `podsComeBack` is whether a pod that is deleted now would return as planned. */
export async function takeStep(
  survey: Survey,
  holdings: Holdings,
  podsComeBack: boolean,
  turn: Turn,
): Promise<StepResult> {
  const { step } = survey.plan;
  switch (step?.kind) {
    case 'command':
      return command(step.command, survey, turn);
    case 'restart':
      return { taken: podsComeBack && (await restart(step.member, turn)) };
    case 'discard':
      return { taken: await discard(step.member, survey, holdings, turn) };
    default:
      return { taken: false };
  }
}

async function restart({ name, pod, outdated }: Member, { cluster, did }: Turn): Promise<boolean> {
  if (!pod || pod.metadata.deletionTimestamp) return false;
  await cluster.remove(pod);
  did('MemberRestarted', `${name} was restarted${outdated ? ', to take up a change' : ''}.`);
  return true;
}

async function discard(member: Member, { plan }: Survey, { claims }: Holdings, turn: Turn): Promise<boolean> {
  if (hasRoom(member, plan.sets))
    throw new Error(`The plan discards the volume of ${member.name}, which it also keeps.`);
  const claim = claims.find(({ metadata }) => metadata.uid === member.volume);
  if (!claim || claim.metadata.deletionTimestamp || member.pod) return false;
  await turn.cluster.remove(claim);
  turn.did('VolumeDiscarded', `The database no longer needs ${claim.metadata.name}, so it was deleted.`);
  return true;
}

async function command(what: unknown, { engine, site, access, plan }: Survey, turn: Turn): Promise<StepResult> {
  const { session, now } = turn;
  const step = hashOf([what, site.store.metadata.generation]);
  const before = session.attempt?.step === step ? session.attempt : undefined;
  const pauseMs = Math.min(repeatAfterMs * 2 ** (before?.failures ?? 0), longestPauseMs);
  if (before && now() - before.at < pauseMs) return { taken: false, fault: before.fault };

  turn.assertLeading();
  try {
    await inTime(commandDeadlineMs, engine.perform(what, site, access));
  } catch (error) {
    const failures = (before?.failures ?? 0) + 1;
    const said = withoutCredentials((error as Error).message, access);
    const failed = `${plan.work?.message ?? ''} The step keeps failing, and is tried again: ${said}`.trim();
    const passing = failures > quietFailures ? { reason: 'StepFailed', message: failed, permanent: false } : undefined;
    const fault = error instanceof Refusal ? { ...error.fault, message: said } : passing;
    session.attempt = { step, at: now(), failures, fault };
    return { taken: false, fault };
  }
  session.attempt = { step, at: now(), failures: 0 };
  if (plan.work && !before && session.told !== plan.work.message) {
    session.told = plan.work.message;
    turn.did(plan.work.reason, plan.work.message);
  }
  return { taken: true };
}
