import { errors, types } from 'cassandra-driver';
import { JobError, messageOf } from '../../errors.ts';
import type { DatabaseAccess } from '../database/access.ts';
import { explainTlsError } from '../secrets/tls.ts';

const codes = types.responseErrorCodes;

const passingCodes: readonly number[] = [
  codes.unavailableException,
  codes.overloaded,
  codes.isBootstrapping,
  codes.truncateError,
  codes.writeTimeout,
  codes.readTimeout,
  codes.writeFailure,
  codes.serverError,
  codes.unprepared,
];

/** Cassandra has one code for all invalid requests, and only its words tell a bad row from a bad job. */
const aboutTheJob =
  /consistency|unconfigured table|does not exist|doesn't exist|undefined column|unknown identifier|bind variables|disk usage|guardrail \w*timestamp/i;

export function isRefusedRow(error: unknown): boolean {
  // An error in preparing the statement, which no row is to blame for, names no coordinator.
  return codeOf(error) === codes.invalid && 'coordinator' in (error as Error) && !aboutTheJob.test(messageOf(error));
}

export function isUnreachable(error: unknown): boolean {
  return error instanceof errors.NoHostAvailableError;
}

/** Whether the same request may succeed in a moment. */
export function isPassing(error: unknown): boolean {
  return causesOf(error).some((cause) => {
    const code = codeOf(cause);
    if (code !== undefined) return passingCodes.includes(code);
    if (cause instanceof errors.AuthenticationError) return !isRefusedLogin(cause);
    return isUnreachable(error) || isLostRequest(cause);
  });
}

/** `place` starts the message, as in "Cassandra at host:9042, table shop.orders". */
export function failureOf(error: unknown, place: string, { tls, login, secret, advice }: DatabaseAccess): JobError {
  if (error instanceof JobError) return error;
  const failure = (reason: string, permanent: boolean, text: string): JobError =>
    new JobError(reason, `${place}: ${text}`, { permanent, cause: error });
  const causes = causesOf(error);
  const said = messageOf(causes[0]).replace(/\.?\s*$/, '.');

  if (causes.some(isRefusedLogin)) {
    const text = login
      ? `it refused the login. Check ${secret?.describe('username')} and ${secret?.describe('password')}.`
      : `it wants a login. ${advice.addLogin}.`;
    return failure('LoginRefused', true, text);
  }
  const handshake = tls && causes.map((cause) => explainTlsError(cause, tls)).find(Boolean);
  if (handshake) return failure('TlsRefused', true, handshake);

  if (causes.some((cause) => /wrong version number/.test(messageOf(cause)))) {
    return failure('TlsRefused', true, `it does not speak TLS on this port. ${advice.dropTls}.`);
  }

  const code = codeOf(causes[0]);
  if (code === codes.unauthorized) return failure('AccessDenied', true, `${said} Grant that to the job's role.`);
  if (code === codes.unavailableException) {
    return failure('CassandraUnavailable', false, `${said} Bring the replicas back, or ask for a lower consistency.`);
  }
  if (code === codes.readFailure) {
    const fix = "The server's log says why. The usual cause is too many tombstones, which a compaction removes.";
    return failure('CassandraRefused', false, `${said} ${fix}`);
  }
  if (code !== undefined) {
    return passingCodes.includes(code)
      ? failure('CassandraUnavailable', false, `${said} Check the load and the logs of its nodes.`)
      : failure('CassandraRefused', !/disk usage/i.test(said), `it refused the request: ${said}`);
  }
  if (!isPassing(error)) return failure('CassandraFailed', false, said);
  // A node that wants TLS hangs up without a word.
  const fix = !tls && /closed|ECONNRESET/.test(said) ? ` ${advice.addTls} if it wants TLS.` : '';
  return failure('CassandraUnreachable', false, `no node answers: ${said} Check the address, and that it runs.${fix}`);
}

function codeOf(error: unknown): number | undefined {
  return error instanceof errors.ResponseError ? error.code : undefined;
}

/** The driver gathers the errors of all the nodes that it tried. */
function causesOf(error: unknown): unknown[] {
  const inner = error instanceof errors.NoHostAvailableError ? Object.values(error.innerErrors ?? {}) : [];
  return inner.some(Boolean) ? inner.filter(Boolean) : [error];
}

/** The driver reports a connection that broke during a login in the same way, and so does a node that cannot read its roles. */
function isRefusedLogin(error: unknown): boolean {
  if (!(error instanceof errors.AuthenticationError)) return false;
  const { additionalInfo } = error as { additionalInfo?: unknown };
  if (additionalInfo && codeOf(additionalInfo) !== codes.badCredentials) return false;
  return !/unable to perform authentication|during authentication/i.test(error.message);
}

function isLostRequest(error: unknown): boolean {
  return (
    error instanceof errors.OperationTimedOutError ||
    error instanceof errors.BusyConnectionError ||
    (error as { isSocketError?: boolean }).isSocketError === true
  );
}
