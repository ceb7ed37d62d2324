import type { SourceWake } from '../../../crds/wake.ts';
import type { EventTime } from '../../job.ts';
import { beginning, floorTime } from '../engine/marks.ts';

/** A record stamped just before the clock is read may still be on its way to the broker. */
const deliveryGraceMs = 5000;

/** One partition's event time. It follows from the partition's own records in order, so a replay gives the same. */
export class PartitionClock {
  watermark: number;
  newest: number;
  byArrival: boolean;
  readonly #time: EventTime;
  #isHeld = false;

  constructor(time: EventTime, saved: { watermark?: number; newest?: number; byArrival?: boolean } = {}) {
    this.#time = time;
    this.watermark = saved.watermark ?? beginning;
    this.newest = saved.newest ?? beginning;
    this.byArrival = saved.byArrival ?? false;
  }

  isTooFarAhead(time: number, arrival: number): boolean {
    return time - arrival > this.#time.maxAhead;
  }

  hasClosed(time: number, pane: number): boolean {
    return floorTime(time, pane) + pane <= this.watermark;
  }

  see(time: number, byArrival: boolean): void {
    if (time < this.newest) return;
    this.newest = time;
    this.byArrival = byArrival;
    if (!this.#isHeld) this.raiseTo(time - this.#time.lateness);
  }

  /** Keeps the watermark where it is, for rows that come in no order. */
  hold(): void {
    this.#isHeld = true;
  }

  release(): void {
    this.#isHeld = false;
    this.raiseTo(this.newest - this.#time.lateness);
  }

  raiseTo(watermark: number): void {
    if (watermark > this.watermark) this.watermark = watermark;
  }

  /**
   * For a quiet partition. Arrival time moves on with the clock, until `horizon` after the last row, when every window
   * with that row has closed. Returns whether it has further to go.
   */
  tick(now: number, horizon: number): boolean {
    const ticks = this.ticks(horizon);
    if (!ticks) return false;
    this.raiseTo(Math.min(now - ticks.delay, ticks.until));
    return this.watermark < ticks.until;
  }

  /** How `tick` moves the watermark, if it does. */
  ticks(horizon: number): SourceWake['ticks'] {
    const delay = this.#time.lateness + Math.min(deliveryGraceMs, this.#time.idleAfter);
    return this.byArrival ? { delay, until: this.newest + horizon } : undefined;
  }
}
