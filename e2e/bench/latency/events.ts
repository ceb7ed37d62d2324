import { setTimeout as delay } from 'node:timers/promises';
import type { Producer } from '../../../runner/connectors/kafka/protocol.ts';
import type { Lines } from '../../../runner/formats/shape.ts';

export const partitions = 4;
const [keys, values, tickMs] = [10_000, 11, 10];
const period = keys * values;

const keyOf = (index: number): number => (index * 7919) % keys;
const nameOf = (key: number): string => `key${String(key).padStart(4, '0')}`;
const timeDigits = 13;

/** All are as long, so that a send is a copy in which only the time is written. */
function lineOf(index: number): string {
  return `{"k":"${nameOf(keyOf(index))}","v":${10 + (index % values)},"time":${'0'.repeat(timeDigits)}}\n`;
}

export interface Best {
  readonly k: string;
  readonly mean: number;
}

/** Sends events at a rate that can be changed, and remembers enough to know each window's answer. */
export class Events {
  perSecond = 1000;
  readonly #ticks: { readonly time: number; readonly first: number }[] = [];
  readonly #lines = Buffer.from(Array.from({ length: period }, (_, index) => lineOf(index)).join(''));
  readonly #width = lineOf(0).length;
  #sent = 0;

  async pour(producer: Producer, topic: string, signal: AbortSignal): Promise<void> {
    for (let last = Date.now(), owed = 0; !signal.aborted; await delay(last + tickMs - Date.now())) {
      const time = Date.now();
      owed += ((time - last) * this.perSecond) / 1000;
      last = time;
      // Every partition gets a record in every tick, or its watermark would hold a window open.
      const share = Math.max(1, Math.floor(owed / partitions));
      owed -= share * partitions;
      this.#ticks.push({ time, first: this.#sent });
      await producer.send(
        Array.from({ length: partitions }, (_, partition) => ({ topic, partition, values: this.#next(share, time) })),
      );
    }
  }

  /** The first send that closes a window with this end: when it began, and how many events came before it. */
  closing(end: number): { readonly time: number; readonly first: number } {
    return this.#ticks.find(({ time }) => time >= end) ?? { time: Number.NaN, first: this.#sent };
  }

  best(start: number, end: number): Best {
    const [sums, counts] = [new Float64Array(keys), new Float64Array(keys)];
    for (let index = this.closing(start).first, last = this.closing(end).first; index < last; index++) {
      const key = keyOf(index);
      sums[key] = (sums[key] as number) + 10 + (index % values);
      counts[key] = (counts[key] as number) + 1;
    }
    const means = sums.map((sum, key) => sum / (counts[key] || 1));
    const mean = Math.max(...means);
    return { k: nameOf(means.indexOf(mean)), mean };
  }

  #next(count: number, time: number): Lines {
    const width = this.#width;
    const bytes = Buffer.allocUnsafe(count * width);
    for (let at = 0; at < bytes.length; )
      at += this.#lines.copy(bytes, at, ((this.#sent + at / width) % period) * width);
    const digits = Buffer.from(String(time));
    const ends = new Uint32Array(count);
    for (let index = 0; index < count; index++) {
      const end = (index + 1) * width - 1;
      ends[index] = end;
      for (let digit = 0; digit < timeDigits; digit++) bytes[end - 1 - timeDigits + digit] = digits[digit] as number;
    }
    this.#sent += count;
    return { bytes, ends };
  }
}
