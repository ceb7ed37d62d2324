import { exitCodes, type RowCounts, type WorkerTermination } from '../../crds/worker.ts';
import { JobError, messageOf } from '../errors.ts';
import { UsageError } from '../manifest/usage-error.ts';

/** The kubelet cuts a longer message, which would leave it no JSON. */
const largestMessage = 4095;

export function describeFailure(error: unknown, rows: RowCounts): { termination: WorkerTermination; exitCode: number } {
  const invalid = error instanceof UsageError;
  const { reason, permanent } =
    error instanceof JobError ? error : { reason: invalid ? 'InvalidSpec' : 'InternalError', permanent: invalid };
  return {
    termination: { version: 1, outcome: 'failed', reason, message: messageOf(error), permanent, rows },
    exitCode: invalid ? exitCodes.invalid : exitCodes.failed,
  };
}

/** JSON that fits a termination message. A long text loses its middle, since the way out stands at its end. */
export function encodeTermination(termination: WorkerTermination): string {
  const characters = [...(termination.message ?? '')];
  let json = JSON.stringify(termination);
  for (let kept = Math.min(characters.length, largestMessage); Buffer.byteLength(json) > largestMessage && kept > 0; ) {
    kept = Math.floor(kept * 0.9);
    const tail = Math.floor(kept / 4);
    const message = [...characters.slice(0, kept - tail), ' … ', ...characters.slice(characters.length - tail)].join(
      '',
    );
    json = JSON.stringify({ ...termination, message });
  }
  return json;
}
