import type { Timestamp } from 'mongodb';
import { RawDocument } from './raw-document.ts';

/** The latest cluster time that has been heard of. Passing it on orders operations across shards. */
export class Clock {
  #latest: RawDocument | undefined;

  get time(): Timestamp | undefined {
    return this.#latest?.get('clusterTime');
  }

  observe(message: RawDocument): void {
    const heard = message.child('$clusterTime');
    const { time } = this;
    if (heard && (!time || time.lessThan(heard.get('clusterTime') ?? time)))
      this.#latest = RawDocument.parse(heard.bytes());
  }

  stamp(message: RawDocument): RawDocument {
    return message.with({ $clusterTime: this.#latest });
  }
}
