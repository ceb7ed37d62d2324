import { JobError, messageOf } from '../errors.ts';

/** Whether DuckDB failed on a value, so that the same query may succeed on other rows. */
export function isValueFault(error: unknown): boolean {
  return /^(Conversion|Invalid Input|Out of Range) Error/.test(messageOf(error));
}

/** Whether the failure is DuckDB's own. */
export function isQueryFault(error: unknown): boolean {
  return error instanceof Error && /^[A-Z][\w ]+ Error: /.test(error.message);
}

export function isOutOfMemory(error: unknown): boolean {
  return messageOf(error).startsWith('Out of Memory');
}

/** DuckDB's message without its excerpt of the SQL, which would show the planner's rewrite and not the user's text. */
export function causeOf(error: unknown): string {
  return (messageOf(error).split(/\n+LINE \d+:/)[0] ?? '').replace(/\s*\n\s*/g, ' ').slice(0, 1000);
}

export function stepFailure(step: string, error: unknown): JobError {
  if (error instanceof JobError) return error;
  const cause = causeOf(error);
  if (isOutOfMemory(error)) {
    const message = `step "${step}" ran out of memory: ${cause.split(' Possible solutions')[0]} Give the job more memory, or its temporary folder more room.`;
    return new JobError('OutOfMemory', message, { permanent: true, cause: error });
  }
  const fix = isValueFault(error) ? ' Guard the expression, for example with try(…) or try_cast.' : '';
  const message = `step "${step}" failed: ${cause.replace(/\.?$/, '.')}${fix}`;
  return new JobError('QueryFailed', message, { permanent: !cause.startsWith('IO Error'), cause: error });
}
