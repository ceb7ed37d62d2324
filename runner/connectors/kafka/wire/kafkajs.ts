// The one file that reaches into kafkajs's sources. The version is pinned, and these are the types of what we use.
import { createRequire } from 'node:module';
import type { Login } from '../../secrets/login.ts';

const require = createRequire(import.meta.url);

export interface Encoder {
  readonly buffer: Buffer;
  writeBoolean(value: boolean): Encoder;
  writeInt8(value: number): Encoder;
  writeInt16(value: number): Encoder;
  writeInt32(value: number): Encoder;
  writeInt64(value: number): Encoder;
  writeUVarInt(value: number): Encoder;
  writeString(value: string | null): Encoder;
  writeUVarIntString(value: string | null): Encoder;
  writeBytes(value: Buffer | null): Encoder;
}

export interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readUVarInt(): number;
  readString(): string | null;
  readUVarIntString(): string | null;
  readBytes(): Buffer | null;
  readArray<T>(read: () => T): T[];
  readUVarIntArray<T>(read: () => T): T[] | null;
  forward(bytes: number): void;
}

export const Encoder: new (initialSize?: number) => Encoder = require('kafkajs/src/protocol/encoder');
export const Decoder: new (bytes: Buffer) => Decoder = require('kafkajs/src/protocol/decoder');

export const errorCodes: readonly { code: number; type: string; message: string; retriable: boolean }[] =
  require('kafkajs/src/protocol/error').errorCodes;

export const consumerProtocol: {
  MemberMetadata: {
    encode(value: { version: number; topics: readonly string[]; userData: Buffer }): Buffer;
    decode(bytes: Buffer): { topics: string[]; userData: Buffer | null };
  };
  MemberAssignment: {
    encode(value: { version: number; assignment: Record<string, readonly number[]>; userData: Buffer }): Buffer;
    decode(bytes: Buffer): { userData: Buffer | null } | null;
  };
} = require('kafkajs/src/consumer/assignerProtocol');

/** A request at one fixed version, and how to read its answer. Error codes come back as data. */
export interface Request<Answer> {
  readonly apiName: string;
  readonly apiKey: number;
  readonly apiVersion: number;
  /** Gives the memory for the answer. */
  readonly allocate?: (bytes: number) => Buffer;
  /** Pieces are written as they are, one after another. */
  encode(): Promise<Encoder | readonly Buffer[]>;
  decode(bytes: Buffer): Promise<Answer>;
}

interface Definition<Fields, Answer> {
  protocol(options: { version: number }): (fields: Fields) => {
    request: Omit<Request<Answer>, 'decode'>;
    response: Pick<Request<Answer>, 'decode'>;
  };
}

/** One of kafkajs's requests without its `parse` step, which throws at the first error code and drops the rest. */
export function kafkajsRequest<Fields, Answer>(folder: string, version: number): (fields: Fields) => Request<Answer> {
  return (fields) => {
    const definition: Definition<Fields, Answer> = require(`kafkajs/src/protocol/requests/${folder}`);
    const { request, response } = definition.protocol({ version })(fields);
    return { ...request, decode: response.decode };
  };
}

interface Logger {
  namespace(): Logger;
  debug(): void;
  info(): void;
  warn(): void;
  error(): void;
}

function silentLogger(): Logger {
  const ignore = (): void => {};
  const logger: Logger = { namespace: () => logger, debug: ignore, info: ignore, warn: ignore, error: ignore };
  return logger;
}

interface SaslStep {
  request: { encode(): Promise<Buffer> };
  response: { decode(bytes: Buffer): Promise<unknown>; parse(decoded: unknown): Promise<unknown> };
}

type SaslProvider = (login: Login) => (context: {
  logger: Logger;
  saslAuthenticate(step: SaslStep): Promise<unknown>;
}) => {
  authenticate(): Promise<void>;
};

const saslFiles = { PLAIN: 'plain', 'SCRAM-SHA-256': 'scram256', 'SCRAM-SHA-512': 'scram512' } as const;

/** `exchange` takes each message to the broker and brings its answer, both with their length in front. */
export function runSaslMechanism(
  { mechanism, username, password }: Login & { mechanism: keyof typeof saslFiles },
  exchange: (bytes: Buffer) => Promise<Buffer>,
): Promise<void> {
  const provider: SaslProvider = require(`kafkajs/src/broker/saslAuthenticator/${saslFiles[mechanism]}`);
  const saslAuthenticate = async ({ request, response }: SaslStep): Promise<unknown> =>
    response.parse(await response.decode(await exchange(await request.encode())));
  return provider({ username, password })({ logger: silentLogger(), saslAuthenticate }).authenticate();
}
