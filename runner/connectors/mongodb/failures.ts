import {
  MongoError,
  MongoNetworkError,
  MongoServerError,
  MongoServerSelectionError,
  MongoWriteConcernError,
} from 'mongodb';
import { JobError, messageOf } from '../../errors.ts';
import type { DatabaseAccess } from '../database/access.ts';
import { explainTlsError } from '../secrets/tls.ts';

/** The server's error codes that Weir acts on. */
export const Code = {
  unauthorized: 13,
  loginFailed: 18,
  shardKeyNotFound: 61,
  indexOptionsConflict: 85,
  historyLost: 286,
  duplicateKey: 11000,
} as const;

/** The driver specification's retryable codes, and those for a lost cursor, a write conflict and a slow majority. */
const transientCodes = [
  6, 7, 24, 43, 63, 64, 89, 91, 112, 133, 134, 136, 150, 189, 234, 262, 9001, 10107, 11600, 11602, 13388, 13435, 13436,
];
/** A chunk or a database that is on the move, and a shard that has just left or did not answer its router. */
const reshapingCodes = [46, 70, 82, 83, 117, 202, 249, 319];
/** An operation that was killed, a collection that went away under it, and a full disk. */
const passingCodes = [50, 175, 237, 11601, 14031];

export function codeOf(error: unknown): number {
  return error instanceof MongoServerError ? Number(error.code) : Number.NaN;
}

export function isTransient(error: unknown): boolean {
  return (
    error instanceof MongoNetworkError ||
    error instanceof MongoServerSelectionError ||
    (error instanceof MongoWriteConcernError && codeOf(error) !== 100) ||
    [...transientCodes, ...reshapingCodes].includes(codeOf(error))
  );
}

/** `at` names the servers, and `doing` completes "could not …". Errors that are not the driver's pass through. */
export function explain(error: unknown, at: string, doing: string, access: DatabaseAccess): unknown {
  if (!(error instanceof MongoError)) return error;
  const failure = (reason: string, text: string, permanent: boolean) =>
    new JobError(reason, `${at}: ${text}`, { permanent, cause: error });
  const { tls, login, secret, advice } = access;
  const said = messageOf(error).slice(0, 600).replace(/\.$/, '');
  const causes = causesOf(error);
  const handshake = tls && causes.map((cause) => explainTlsError(cause, tls)).find(Boolean);
  if (handshake) return failure('TlsFailed', handshake, true);
  if (codeOf(error) === Code.loginFailed || codeOf(error) === 11) {
    const fix = login
      ? `Check ${secret?.describe('password')}, and authSource`
      : 'Create its subject as a user of $external';
    return failure(
      'LoginRefused',
      `it refused the login of ${login ? `"${login.username}"` : 'the certificate'}. ${fix}.`,
      true,
    );
  }
  if (codeOf(error) === Code.unauthorized) {
    return /requires authentication/.test(said)
      ? failure('LoginRefused', `it wants a login. ${advice.addLogin}.`, true)
      : failure('NotAuthorized', `the user may not ${doing}. Grant it the role read, or readWrite for a sink.`, true);
  }
  if (codeOf(error) === Code.shardKeyNotFound) {
    const fix = 'Grant the user find on config.collections, unless it has been sharded since the job began.';
    return failure('MongoRefused', `could not ${doing} without knowing its shard key. ${fix}`, false);
  }
  if (error instanceof MongoServerError) {
    const passes = isTransient(error) || passingCodes.includes(codeOf(error));
    const fix = passes ? "Check the server's health and log." : 'Mend the manifest or the collection.';
    return failure('MongoRefused', `could not ${doing}: ${said}. ${fix}`, !passes);
  }
  const hungUp = /closed|ECONNRESET|disconnected|wrong version number/.test(causes.map(messageOf).join());
  const mismatch = tls
    ? `If it has no TLS: ${advice.dropTls}. If it wants a client certificate, give one`
    : `If it wants TLS: ${advice.addTls}`;
  const fix = hungUp
    ? mismatch
    : 'Check that it runs and has a primary, and that the names of its members can be reached from here';
  return failure('MongoUnreachable', `could not ${doing}: ${said}. ${fix}.`, false);
}

function causesOf(error: unknown): unknown[] {
  if (!(error instanceof Error)) return [];
  const servers = error instanceof MongoServerSelectionError ? [...(error.reason?.servers.values() ?? [])] : [];
  return [error, ...[error.cause, ...servers.map((server) => server.error)].flatMap(causesOf)];
}
