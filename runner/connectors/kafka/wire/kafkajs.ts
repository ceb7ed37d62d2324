// The one file that reaches into kafkajs's sources. The version is pinned, and these are the types of what we use.
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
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
  encode(): Promise<Encoder>;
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

interface ConnectionOptions {
  host: string;
  port: number;
  clientId: string;
  connectionTimeout: number;
  socketFactory(options: { host: string; port: number; onConnect(): void }): Socket;
}

interface Connection {
  chunks: Buffer[];
  readonly requestQueue: { scheduleCheckPendingRequests(): void };
  connect(): Promise<void>;
  processData(bytes: Buffer): void;
  send<Answer>(exchange: {
    request: Omit<Request<Answer>, 'decode'>;
    response: { decode(bytes: Buffer): Promise<[Answer]>; parse(decoded: [Answer]): Answer };
  }): Promise<Answer>;
}

const Connection: new (
  options: ConnectionOptions & { logger: Logger; requestTimeout: number; enforceRequestTimeout: boolean },
) => Connection = require('kafkajs/src/network/connection');

export interface KafkajsConnection {
  connect(): Promise<void>;
  send<Answer>(request: Request<Answer>): Promise<Answer>;
  /** Takes one whole response, with its length in front, and neither copies nor keeps it. */
  receive(frame: Buffer): void;
}

/** A connection that is silent and, once open, has no timers: the caller times its requests. */
export function kafkajsConnection(options: ConnectionOptions): KafkajsConnection {
  const logger = silentLogger();
  const connection = new Connection({ ...options, logger, requestTimeout: 0, enforceRequestTimeout: false });
  // The original rearms itself every millisecond for ever. Nothing is left pending here for it to check.
  connection.requestQueue.scheduleCheckPendingRequests = () => {};
  return {
    connect: () => connection.connect(),
    // The wrapping hides throttle times, which would make requests pend. A broker enforces its quotas by itself.
    send: (request) =>
      connection.send({
        request,
        response: { decode: async (bytes) => [await request.decode(bytes)], parse: ([answer]) => answer },
      }),
    receive(frame) {
      connection.processData(frame);
      connection.chunks = [];
    },
  };
}
