import type { OffsetRange } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import type { Source } from '../../job.ts';

/** Where a partition with no position begins. One that was added to the topic later has only records that are new. */
export function firstOffset(
  { startFrom }: Source,
  range: OffsetRange,
  found: { atTime?: number; wasAdded: boolean },
): number {
  if (typeof startFrom === 'number') return found.atTime ?? range.stableEnd;
  return startFrom === 'latest' && !found.wasAdded ? range.stableEnd : range.start;
}

/** Where a partition goes on from its position, which the topic may no longer hold. */
export function resumedOffset(
  { name, onExpired }: Source,
  range: OffsetRange,
  offset: number,
  warn: (message: string) => void,
): number {
  if (offset >= range.start && offset <= range.end) return offset;
  const place = `source "${name}" (topic ${range.topic}, partition ${range.partition})`;
  const cause =
    offset < range.start
      ? `${place}: offsets ${offset} to ${range.start - 1} were deleted before the job read them.`
      : `${place}: the job is at offset ${offset}, but the partition ends at ${range.end}, so the topic was made anew or has lost records.`;
  if (onExpired === 'stall') {
    const fix =
      'To go on without them, set onExpired to earliest or latest on the source. To avoid it, give the topic a longer retention.';
    throw new JobError('OffsetExpired', `${cause} ${fix}`, { permanent: true });
  }
  warn(`${cause} It goes on from the ${onExpired} record, as onExpired says.`);
  return onExpired === 'earliest' ? range.start : range.stableEnd;
}
