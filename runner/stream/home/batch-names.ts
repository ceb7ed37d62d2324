import { createHash, randomBytes } from 'node:crypto';
import type { Generation } from '../../connectors/kafka/protocol.ts';

/** Names the batches that a worker stages in its sinks, so that a later owner can tell which were left behind. */
export class BatchNames {
  readonly #job: string;
  readonly #generation: Generation;
  readonly #owner = randomBytes(4).toString('hex');
  #count = 0;

  constructor(jobId: string, generation: Generation) {
    this.#job = createHash('sha256').update(jobId).digest('hex').slice(0, 8);
    this.#generation = generation;
  }

  next(): string {
    const { slots, generationId } = this.#generation;
    return [this.#job, slots[0], generationId, this.#owner, this.#count++].join('-');
  }

  /** Only earlier generations count: a worker that thaws in the middle of a clean-up must not remove its successor's. */
  isLeftBehind(batch: string): boolean {
    const [job, slot, generation] = batch.split('-');
    const { slots, generationId } = this.#generation;
    return job === this.#job && slots.includes(Number(slot)) && Number(generation) < generationId;
  }
}
