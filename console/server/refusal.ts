import type { FastifyRequest } from 'fastify';
import { ApiError } from '../../operator/kube/client.ts';
import { JobError, ManifestError } from '../../runner/errors.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import type { Problem } from './api.ts';
import type { Visitor, VisitorCluster } from './visitor.ts';

/** Thrown by a route to say no. The message is shown to the visitor, so it gives the cause and the way out. */
export class Refusal extends Error {
  readonly status: number;
  readonly reason: string;

  constructor(status: number, reason: string, message: string) {
    super(message);
    this.status = status;
    this.reason = reason;
  }
}

export function clusterOf({ cluster }: Visitor): VisitorCluster {
  if (cluster) return cluster;
  throw new Refusal(404, 'NoCluster', 'This console has no cluster. Start it where kubectl works, or give --context.');
}

const kubernetesReasons: Readonly<Record<number, string>> = {
  400: 'Invalid',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'NotFound',
  409: 'Conflict',
  413: 'Invalid',
  422: 'Invalid',
  429: 'Busy',
};

interface Answer {
  readonly status: number;
  readonly problem: Problem;
}

/** What to tell the visitor of an error. There is nothing for a fault in Weir itself, whose message could hold anything. */
export function answerTo(error: unknown): Answer | undefined {
  if (!(error instanceof Error)) return undefined;
  const answer = (status: number, reason: string, message = error.message) => ({
    status,
    problem: { reason, message },
  });
  if (error instanceof Refusal) return answer(error.status, error.reason);
  if (error.name === 'AbortError' && error.cause instanceof Refusal) return answerTo(error.cause);
  if (error instanceof UsageError || error instanceof ManifestError) return answer(400, 'Invalid');
  if (error instanceof JobError) return answer(error.permanent ? 422 : 502, error.reason);
  if (error instanceof ApiError) {
    const reason = kubernetesReasons[error.status];
    return reason ? answer(error.status, reason) : answer(502, 'ClusterFailed', `Kubernetes failed: ${error.message}`);
  }
  const { statusCode = 500, code = '' } = error as { statusCode?: number; code?: unknown };
  if (String(code).startsWith('FST_') && statusCode < 500) return answer(statusCode, 'Invalid');
  if (/^(ECONN|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN|ETIMEDOUT)/.test(String(code))) {
    return answer(502, 'ServerUnreachable', `A server that the console asked does not answer: ${error.message}`);
  }
  return undefined;
}

/** Logs only the stack and the route's pattern, since an error's fields and an address can hold credentials. */
export function logUnexpected(error: unknown, request: FastifyRequest): Answer {
  const stack = error instanceof Error ? error.stack : String(error);
  request.log.error({ stack }, `Weir did not expect this error in ${request.method} ${request.routeOptions.url}:`);
  const message = "Weir did not expect this error. The console's log has the details.";
  return { status: 500, problem: { reason: 'Unexpected', message } };
}

export const signedOut = (): Refusal =>
  new Refusal(401, 'SignedOut', 'You are not signed in, or the session has ended.');
