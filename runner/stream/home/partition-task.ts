import type { SourceWake } from '../../../crds/wake.ts';
import type { RecordBlock } from '../../connectors/kafka/protocol.ts';
import { sliceLines } from '../../formats/shape.ts';
import type { EventTime } from '../../job.ts';
import type { Activity, Mark } from '../engine/marks.ts';
import type { Committed } from './checkpoint.ts';
import { PartitionClock } from './partition-clock.ts';

/** How many rows a partition may send for windows that the others will not let close yet. */
const rowsAheadAllowed = 200_000;

/** What kept the job from running may have held up its producers too, so they get this long before a partition is quiet. */
const takeoverGraceMs = 30_000;

/** What one source partition has read, and what it may tell the stages after it. */
export class PartitionTask {
  readonly index: number;
  readonly clock: PartitionClock;
  readonly firstOffset: number;
  offset: number;
  /** The rows that it has taken, which offsets overstate where there are markers or gaps. */
  rows = 0;
  activity: Activity;
  /**
   * Windows may have closed while a partition was quiet or had no owner. So before it sends rows, it says that it is
   * active (`announcing`), and then waits to hear how far the windows got (`waiting`).
   */
  gate: 'open' | 'announcing' | 'waiting';
  /** Whether its activity has been confirmed in this generation: a quiet partition may have got records meanwhile. */
  confirmed: boolean;
  lag?: number;
  saved?: string;
  lastRecordAt: number;
  /** Whether it has been seen to bring nothing for `idleAfter`. Arrival time is then moving on, or it is idle. */
  quiet: boolean;
  readonly #time: EventTime;
  readonly #timed: boolean;
  readonly #shuffled: boolean;
  #drainEnd: number;
  /** Only a fetch in the present turn counts: a partition that is paused or held back gets records unseen. */
  #drainedAt?: number;
  #sent: { watermark: number; rows: number }[] = [];

  constructor(
    index: number,
    start: { offset: number; checkpoint?: Committed; drainEnd?: number; now: number },
    source: { time: EventTime; timed: boolean; shuffled: boolean },
  ) {
    this.index = index;
    this.firstOffset = start.offset;
    this.offset = start.offset;
    this.clock = new PartitionClock(source.time, start.checkpoint);
    this.activity = start.checkpoint?.activity ?? 'active';
    this.confirmed = this.activity === 'active';
    this.gate = source.shuffled && this.activity === 'active' ? 'announcing' : 'open';
    this.#time = source.time;
    this.#timed = source.timed;
    this.#shuffled = source.shuffled;
    this.#drainEnd = start.drainEnd ?? Number.POSITIVE_INFINITY;
    const { lastRecordAt = start.now, quiet = false } = start.checkpoint ?? {};
    const earliest = quiet ? lastRecordAt : start.now - Math.max(0, source.time.idleAfter - takeoverGraceMs);
    this.lastRecordAt = Math.min(start.now, Math.max(lastRecordAt, earliest));
    this.quiet = quiet && start.now - lastRecordAt >= source.time.idleAfter;
  }

  get mark(): Mark {
    return { task: this.index, watermark: this.clock.watermark, activity: this.activity };
  }

  get hasReachedDrainEnd(): boolean {
    return this.offset >= this.#drainEnd;
  }

  get isFarAhead(): boolean {
    return this.#sent.reduce((sum, { rows }) => sum + rows, 0) > rowsAheadAllowed;
  }

  /** When it will stop holding windows open, if no record comes. */
  wake(horizon: number): Omit<SourceWake, 'source'> {
    const { idleAfter } = this.#time;
    if (!this.#timed || this.activity !== 'active' || !Number.isFinite(idleAfter)) return {};
    const quietFrom = this.lastRecordAt + Math.max(0, idleAfter - takeoverGraceMs);
    // Until it has been found quiet, that is the next thing to be there for.
    return { quietFrom, ticks: this.quiet ? this.clock.ticks(horizon) : undefined };
  }

  /** Returns the records to compute now. A quiet partition that has some first has to wake, and fetches them again. */
  accept(fetched: RecordBlock, now: number, mostRows: number): RecordBlock | undefined {
    const block = upTo(fetched, Math.min(this.#drainEnd, fetched.offsets[mostRows] ?? Number.POSITIVE_INFINITY));
    return this.advance(block.offsets.length, block, now) ? block : undefined;
  }

  /** Moves past rows, and returns whether there are any to compute now. */
  advance(rows: number, block: Pick<RecordBlock, 'next' | 'stableEnd' | 'end'>, now: number): boolean {
    if (rows > 0 && this.activity !== 'active') {
      this.activity = 'active';
      this.confirmed = true;
      if (this.#shuffled) this.gate = 'announcing';
    }
    if (this.gate === 'open') this.offset = block.next;
    this.lag = Math.max(0, Math.min(block.stableEnd, this.#drainEnd) - this.offset);
    this.#drainedAt = this.offset >= block.end ? now : undefined;
    this.confirmed ||= this.lag === 0;
    if (rows > 0) [this.lastRecordAt, this.quiet] = [now, false];
    if (rows === 0 || this.gate !== 'open') return false;
    this.rows += rows;
    if (this.#timed) this.#noteSent(rows);
    return true;
  }

  /** For `--drain` on a source whose end cannot be known beforehand. */
  endHere(): void {
    this.#drainEnd = this.offset;
  }

  /** Rows sent up to this watermark no longer count as ahead. */
  caughtUpTo(watermark: number): void {
    this.#sent = this.#sent.filter((batch) => batch.watermark > watermark);
  }

  /** `mayRest` says that no other partition is about to wake, whose rows going quiet would make late. */
  review(now: number, horizon: number, mayRest: boolean): void {
    if (this.hasReachedDrainEnd) {
      this.confirmed = true;
      this.lag = 0;
    }
    if (!mayRest || this.gate !== 'open') return;
    if (this.hasReachedDrainEnd) this.activity = 'ended';
    if (!this.#timed || this.#drainedAt !== now || now - this.lastRecordAt < this.#time.idleAfter) return;
    this.quiet = true;
    if (this.activity === 'active' && !this.clock.tick(now, horizon)) this.activity = 'idle';
  }

  #noteSent(rows: number): void {
    const last = this.#sent.at(-1);
    // Small batches share an entry, so that a trickle cannot grow the list without bound.
    if (last && last.rows < 1000) last.rows += rows;
    else this.#sent.push({ watermark: this.clock.watermark, rows });
  }
}

function upTo(block: RecordBlock, end: number): RecordBlock {
  if (block.next <= end) return block;
  const beyond = block.offsets.findIndex((offset) => offset >= end);
  const count = beyond < 0 ? block.offsets.length : beyond;
  const { values, offsets, timestamps } = block;
  return {
    ...block,
    next: end,
    values: sliceLines(values, 0, count),
    offsets: offsets.subarray(0, count),
    timestamps: timestamps.subarray(0, count),
  };
}
