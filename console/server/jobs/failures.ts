import { type ClusterClient, hasStatus } from '../../../cli/cluster/client.ts';
import { explainFailure } from '../../../cli/cluster/failures.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';
import { Refusal } from '../refusal.ts';
import type { Part } from './api.ts';

const statusOf: Readonly<Record<string, number>> = { Forbidden: 403, NotFound: 404, NotInstalled: 404 };

/** A failed call to the cluster, in the words of the command line. A refused login stays, since it ends the session. */
export function explained(error: unknown, client: ClusterClient): unknown {
  if (error instanceof Refusal || hasStatus(error, 401, 409, 422)) return error;
  const failure = explainFailure(error, client);
  if (!(failure instanceof JobError)) return failure;
  const message = failure.message.replace(/^(cannot|the|no) /, (word) => word.charAt(0).toUpperCase() + word.slice(1));
  return new Refusal(statusOf[failure.reason] ?? 502, failure.reason, message);
}

export async function* explaining<T>(values: AsyncIterable<T>, client: ClusterClient): AsyncGenerator<T> {
  try {
    yield* values;
  } catch (error) {
    throw explained(error, client);
  }
}

/** The rest of the page is shown to one who may not see this part. */
export function partOf<T>(items: Promise<readonly T[]>, client: ClusterClient): Promise<Part<T>> {
  return items.then(
    (items) => ({ items }),
    (error) => {
      if (!hasStatus(error, 403)) throw error;
      return { items: [], problem: messageOf(explained(error, client)).replace(/, or name \w+ namespace/, '') };
    },
  );
}
