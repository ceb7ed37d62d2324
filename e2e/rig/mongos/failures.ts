import { RawDocument } from './raw-document.ts';

export const codes = {
  InternalError: 1,
  BadValue: 2,
  HostUnreachable: 6,
  Unauthorized: 13,
  AuthenticationFailed: 18,
  IllegalOperation: 20,
  NamespaceNotFound: 26,
  CursorNotFound: 43,
  CommandNotFound: 59,
  ShardKeyNotFound: 61,
  ShardNotFound: 70,
  InvalidOptions: 72,
  CommandNotSupported: 115,
  NamespaceNotSharded: 118,
  FailedToSatisfyReadPreference: 133,
  MechanismUnavailable: 334,
  UnsupportedOpQueryCommand: 352,
} as const;

/** The member did nothing, since it is not the primary. */
export const notPrimaryCodes: readonly number[] = [10107, 13435, 13436];
/** The member stopped being the primary, or is shutting down, perhaps in the middle of the command. */
export const stateChangeCodes: readonly number[] = [...notPrimaryCodes, 91, 189, 11600, 11602];
export const networkCodes: readonly number[] = [6, 7, 89, 9001];
/** The command was routed by an outdated table. */
export const staleCodes: readonly number[] = [63, 150, 249, 13388];

/** Ends a command with this reply. */
export class Failure extends Error {
  readonly reply: RawDocument;

  constructor(reply: RawDocument) {
    super(reply.get('errmsg'));
    this.reply = reply;
  }
}

export function failure(codeName: keyof typeof codes, errmsg: string): Failure {
  return new Failure(RawDocument.of({ ok: 0, errmsg, code: codes[codeName], codeName }));
}

/** Zero for success. */
export function codeOf(reply: RawDocument): number {
  return reply.get('ok') ? 0 : (reply.get<number>('code') ?? codes.InternalError);
}

export function succeeded(reply: RawDocument): RawDocument {
  if (codeOf(reply) !== 0) throw new Failure(reply);
  return reply;
}

export function replyOf(error: unknown): RawDocument {
  return (error instanceof Failure ? error : failure('InternalError', `The rig's mongos failed: ${error}`)).reply;
}
