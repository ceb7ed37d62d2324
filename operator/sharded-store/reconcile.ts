import { hasStatus, isNamespaceEnding } from '../kube/client.ts';
import { Refusal } from '../kube/cluster.ts';
import { type Cause, type Fault, type JobEvent, newsOf, type Verdict, verdictOf } from '../kube/conditions.ts';
import type { Outcome } from '../kube/controller.ts';
import { accept } from './acceptance.ts';
import { applyJobs, applySets } from './apply-sets.ts';
import { planBackups } from './backup/index.ts';
import { publishConnection } from './connection.ts';
import type { StoreContext, Turn } from './context.ts';
import { credentialsOf } from './credentials.ts';
import type { Store } from './engine.ts';
import { assertUsable, holdingsOf } from './holdings.ts';
import { recordIn, type StoreRecord, saveRecord } from './record.ts';
import { releaseIfRetained, settleRetention } from './retention.ts';
import { clientService } from './set-objects.ts';
import { blindStatus, paced, type Status, statusOf } from './status.ts';
import { takeStep } from './step.ts';
import { type Survey, survey } from './survey.ts';
import { tlsOf } from './tls.ts';
import { storeVerdict } from './verdict.ts';
import { growVolumes } from './volumes.ts';

/** Most of what happens in a database shows in no watch. */
const lookAgainMs: Record<Verdict['state'], number> = {
  progressing: 2000,
  hindered: 3000,
  stalled: 5000,
  ready: 15_000,
};
/** For the nodes to learn where the store's Service leads. */
const openingMs = 2000;

interface Result {
  readonly verdict: Verdict;
  readonly status: Status;
  readonly events?: readonly JobEvent[];
  readonly stepped?: boolean;
}

export async function reconcileStore(store: Store, context: StoreContext): Promise<Outcome<Status>> {
  // Owner references do all that a deletion needs.
  if (store.metadata.deletionTimestamp) return {};

  const deeds: JobEvent[] = [];
  const did: Turn['did'] = (reason, message) => deeds.push({ type: 'Normal', reason, message });
  const turn = { ...context, session: context.sessions.of(store), did };
  const result = await tend(store, turn).catch((error): Result => {
    const verdict = verdictOf(faultIn(error));
    return { verdict, status: blindStatus(store, verdict, context.now()) };
  });
  const news = newsOf(store, result.verdict).filter(({ message }) => !deeds.some((deed) => deed.message === message));
  return {
    status: paced(result.status, store, turn),
    deeds,
    events: [...news, ...(result.events ?? [])],
    againInMs: result.stepped ? 100 : lookAgainMs[result.verdict.state],
  };
}

async function tend(asked: Store, turn: Turn): Promise<Result> {
  const { cluster } = turn;
  const found = await releaseIfRetained(asked, await holdingsOf(asked, cluster), cluster);
  assertUsable(found, asked);
  const { store, record: accepted, refusal } = accept(asked, recordIn(found, asked), found, turn.defaults);
  const holdings = await settleRetention(store, found, cluster);
  const credentials = await credentialsOf(store, holdings, turn);
  const tls = await tlsOf(store, accepted, holdings, cluster);

  const blueprint = { store, version: accepted.version, tlsDigest: tls.digest };
  const seen = await survey(blueprint, accepted, holdings, { ...credentials, ca: tls.ca }, turn);
  const backups = planBackups(store, { restoreOwed: accepted.restoreOwed, jobs: cluster.owned('BatchJob', store) });
  const record = { ...advanced(accepted, seen, backups.restored), tlsDigest: tls.digest };
  await saveRecord(record, holdings.record, store, turn);

  const open = record.openedAt !== undefined;
  const step = await (async () => {
    await publishConnection(store, seen.plan.sets, seen.access, holdings, turn);
    await cluster.apply(clientService(store, open));
    const noted = await applySets(blueprint, seen.plan.sets, holdings, turn);
    return takeStep(seen, holdings, noted && !tls.fault, turn);
  })().catch((error) => ({ taken: false, fault: faultIn(error) }));
  const jobsFault = open ? await applyJobs(store, backups.jobs, cluster).then(() => undefined, faultIn) : undefined;
  const volumes = await growVolumes(store, holdings.claims, turn);

  const unready = seen.plan.unwritable ?? opening(record, seen) ?? backups.unready;
  const faults = [refusal, tls.fault, step.fault, jobsFault];
  const verdict = storeVerdict(seen, { faults, volumes, restore: backups.work, unready });
  const status = statusOf(asked, seen, verdict, unready, backups);
  return { verdict, status, events: backups.events, stepped: step.taken };
}

/** The record, with what this look at the database adds. */
function advanced(record: StoreRecord, { site, plan }: Survey, restored: boolean): StoreRecord {
  const upgraded = !plan.work && !site.members.some(({ outdated }) => outdated);
  return {
    ...record,
    note: plan.note,
    openedAt: record.openedAt ?? (plan.unwritable ? undefined : site.now),
    versionsRun: upgraded ? [record.version] : record.versionsRun,
    restoreOwed: record.restoreOwed && !restored,
  };
}

function opening({ openedAt = 0 }: StoreRecord, { site }: Survey): Cause | undefined {
  if (Math.abs(site.now - openedAt) >= openingMs) return undefined;
  return { reason: 'Opening', message: "The store's Service is being opened to clients." };
}

function faultIn(error: unknown): Fault {
  if (error instanceof Refusal) return error.fault;
  if (hasStatus(error, 403) && !isNamespaceEnding(error)) {
    const message = `Kubernetes refused the operator: ${(error as Error).message}`;
    return { reason: 'Forbidden', message, permanent: false };
  }
  throw error;
}
