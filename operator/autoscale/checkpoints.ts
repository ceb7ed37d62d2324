import type { SourceWake, TaskWake } from '../../crds/wake.ts';
import type { CommittedPosition } from '../../runner/connectors/kafka/admin.ts';

/** What the operator reads of a worker's checkpoint. Anyone who can commit to the group may have written it. */
export interface Checkpoint extends CommittedPosition {
  readonly epoch: number;
  readonly isActive: boolean;
  readonly watermark: number;
  /** A source's offset, where it commits under another topic than the one that it reads. */
  readonly position?: number;
  /** One of these, unless the task reads a file or its worker is too old to tell. */
  readonly ofSource?: SourceWake;
  readonly ofTask?: TaskWake;
}

const numberOf = (value: unknown): number | undefined => (Number.isFinite(value) ? (value as number) : undefined);

/** The checkpoints of the job's present state, and the offsets that something else has committed. */
export function sortCommits(commits: readonly CommittedPosition[]): {
  checkpoints: Checkpoint[];
  foreign: CommittedPosition[];
} {
  const read = commits.map(checkpointOf);
  const all = read.filter((checkpoint) => checkpoint !== undefined);
  const epoch = all.reduce((latest, checkpoint) => Math.max(latest, checkpoint.epoch), 0);
  return {
    checkpoints: all.filter((checkpoint) => checkpoint.epoch === epoch),
    foreign: commits.filter((_, index) => !read[index]),
  };
}

function checkpointOf(commit: CommittedPosition): Checkpoint | undefined {
  let fields: Record<string, unknown>;
  try {
    fields = Object(JSON.parse(commit.metadata));
  } catch {
    return undefined;
  }
  if (fields.weir === undefined) return undefined;
  const position = numberOf(fields.position);
  return {
    ...commit,
    epoch: numberOf(fields.epoch) ?? 0,
    isActive: fields.activity === 'active',
    watermark: numberOf(fields.watermark) ?? Number.NEGATIVE_INFINITY,
    position: Number.isSafeInteger(position) ? position : undefined,
    ...(fields.weir === 1 && fields.wake ? wakeOf(Object(fields.wake)) : {}),
  };
}

function wakeOf({ source, quietFrom, ticks, awaits, owes }: Record<string, unknown>): Partial<Checkpoint> {
  if (typeof source === 'string') {
    const [delay, until] = [numberOf(Object(ticks).delay), numberOf(Object(ticks).until)];
    const clock = delay === undefined || until === undefined ? undefined : { delay, until };
    return { ofSource: { source, quietFrom: numberOf(quietFrom), ticks: clock } };
  }
  const watermarks = Object.entries<number>(Object(awaits)).filter(([, time]) => Number.isFinite(time));
  return { ofTask: { awaits: Object.fromEntries(watermarks), owes: owes === true || undefined } };
}

/**
 * When a worker next has something to emit if no record comes, which is never if that takes a record. `hasNews` says
 * that some task has yet to read how far its senders have got.
 */
export function nextDue(checkpoints: readonly Checkpoint[], hasNews: boolean): number {
  const [now, never] = [0, Number.POSITIVE_INFINITY];
  const active = checkpoints.filter(({ isActive, ofSource }) => isActive && ofSource);
  const dueOf = ({ awaits = {}, owes }: TaskWake): number => {
    if (owes) return now;
    // A window closes when the last partition that holds it open has passed it, or gone idle.
    const releases = Object.entries(awaits).flatMap(([source, needed]) =>
      active.flatMap(({ ofSource, watermark }) =>
        ofSource?.source === source && watermark < needed ? [releaseOf(ofSource, needed)] : [],
      ),
    );
    if (releases.length > 0) return releases.reduce((a, b) => Math.max(a, b));
    return hasNews && Object.keys(awaits).length > 0 ? now : never;
  };
  return checkpoints.reduce((earliest, { ofTask }) => Math.min(earliest, ofTask ? dueOf(ofTask) : never), never);
}

function releaseOf({ quietFrom = Number.POSITIVE_INFINITY, ticks }: SourceWake, needed: number): number {
  return ticks ? Math.max(quietFrom, Math.min(needed, ticks.until) + ticks.delay) : quietFrom;
}
