import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { SessionInfo } from '../api.ts';
import type { VisitorCluster } from '../visitor.ts';

/** Decides whom a token lets in. */
export interface Gate {
  readonly kind: SessionInfo['signIn'];
  /** Throws a `Refusal`. `address` is where the attempt comes from. */
  admit(token: string, address: string): Promise<Admission>;
}

export interface Admission {
  readonly user?: string;
  readonly cluster?: VisitorCluster;
  readonly context?: string;
  readonly clusterProblem?: string;
  /** Absent for a token that counts as long as the console runs. */
  readonly lease?: Lease;
}

export interface Lease {
  /** When the token says that it expires, in epoch milliseconds. */
  readonly until?: number;
  /** Asks whether the token still counts, and throws if nobody answers. */
  holds(): Promise<boolean>;
  release(): void;
}

export const newSecret = (): string => randomBytes(32).toString('base64url');

export const digestOf = (secret: string): Buffer => createHash('sha256').update(secret).digest();

/** In a time that says nothing of how much was right. */
export const matches = (given: string, digest: Buffer): boolean => timingSafeEqual(digestOf(given), digest);
