import type { Document } from 'mongodb';
import { codeOf, codes, networkCodes, stateChangeCodes } from './failures.ts';
import type { RawDocument } from './raw-document.ts';

const internalFields = ['$gleStats', '$configServerState', '$configTime', '$topologyTime', 'lastCommittedOpTime'];
const memberFields = ['topologyVersion', 'electionId', 'opTime'];
const unreachable = { code: codes.HostUnreachable, codeName: 'HostUnreachable' };

/**
 * A member's reply as mongos passes it on. A member's change of state becomes HostUnreachable, since a driver would take
 * it for the router's own.
 */
export function forClient(reply: RawDocument, retryableWrite = false): RawDocument {
  const masked = (error: Document): Document =>
    stateChangeCodes.includes(error.code) ? { ...error, ...unreachable } : error;
  const concernError = reply.get<Document>('writeConcernError');
  const writeErrors = reply.get<Document[]>('writeErrors');
  const passing = [codeOf(reply), concernError?.code].some((code) =>
    [...stateChangeCodes, ...networkCodes].includes(code),
  );
  return reply.without(...internalFields, ...memberFields).with({
    ...(stateChangeCodes.includes(codeOf(reply)) ? unreachable : {}),
    writeConcernError: concernError && masked(concernError),
    writeErrors: writeErrors?.map(masked),
    errorLabels: retryableWrite && passing ? ['RetryableWriteError'] : undefined,
    ok: reply.has('ok') ? undefined : 1,
  });
}
