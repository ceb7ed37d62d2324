import type { FastifyReply } from 'fastify';
import type { Store } from '../store/documents.ts';
import type { Visit } from './visit.ts';

export interface Services {
  readonly store: Store;
  /** Says that a new post is waiting for Kafka. */
  announce(): void;
}

/** By method and path. A POST gets to its handler only from one of Jitter's own forms. */
export type Routes = Readonly<
  Record<`${'GET' | 'POST'} /${string}`, (visit: Visit, services: Services) => Promise<FastifyReply> | FastifyReply>
>;
