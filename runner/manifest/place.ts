import { fileURLToPath } from 'node:url';
import type { Format } from '../../crds/schema/places.ts';
import { typeByExtension as typeOfPath } from '../formats/dialect.ts';
import { isDatabase, type Location } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import { UsageError } from './usage-error.ts';

const defaultPorts = { kafka: 9092, mongodb: 27017, cassandra: 9042 };

/** Reads the WHERE of `--input` and `--output`: a path, a glob, `-` or a URL. */
export function parsePlace(where: string, complain: (message: string) => void): Location | undefined {
  if (where === '-') return { kind: 'standard' };
  const scheme = schemeOf(where);
  if (scheme === 'kafka') return parseKafkaUrl(where, complain);
  if (scheme === 'mongodb' || scheme === 'cassandra') return parseDatabaseUrl(scheme, where, complain);
  const url = parseObjectUrl(where, complain);
  if (url !== undefined) return { kind: 'file', path: url };
  if (scheme === 'file' && /^file:\/\/\/(?!.*%(2f|(?![0-9a-f]{2})))/i.test(where)) {
    return { kind: 'file', path: fileURLToPath(where) };
  }
  if (scheme === undefined && where !== '') return { kind: 'file', path: where };

  const cause = scheme
    ? `${scheme}:// is not supported.${didYouMean(scheme, ['kafka', 'mongodb', 'cassandra'])}`
    : 'the place is empty.';
  complain(
    `${cause} Give a path, a glob, -, s3://bucket/key, kafka://host:port/topic, mongodb://host:port/db/collection or cassandra://host:port/keyspace/table.`,
  );
  return undefined;
}

/** An S3 URL in its one spelling, or nothing for another scheme. Hadoop writes s3a://. */
export function parseObjectUrl(url: string, complain: (message: string) => void): string | undefined {
  const [, bucket, key = ''] = /^s3[an]?:\/\/([^/]*)(?:\/(.*))?$/is.exec(url) ?? [];
  if (bucket === undefined) return undefined;
  if (!/^[\w.-]{1,255}$/.test(bucket) || /^\.+$/.test(bucket)) {
    complain(
      'this names no bucket. Write s3://bucket/key. The server goes in endpoint or AWS_ENDPOINT_URL, and the keys in a secret or in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
    );
  }
  return `s3://${bucket}/${key}`;
}

export function schemeOf(where: string): string | undefined {
  return /^([a-z][a-z0-9+.-]*):\/\//i.exec(where)?.[1]?.toLowerCase();
}

/** What was typed, fit to be shown again: without a URL's login or options. */
export function withoutLogin(typed: string): string {
  // A key may hold "@" and "?", and a bucket's name no colon.
  if (/file:\/\/|s3[an]?:\/\/[\w.-]+(\/|$)/i.test(typed)) return typed;
  return typed.replace(/:\/\/.*@/s, '://…@').replace(/(:\/\/[^?]*\?).*/s, '$1…');
}

function parseKafkaUrl(url: string, complain: (message: string) => void): Location | undefined {
  if (/[@?]/.test(url)) {
    // Thrown, since a complaint is shown beside what was typed.
    throw new UsageError([
      `${withoutLogin(url)}: a Kafka URL takes no login or options. Set WEIR_KAFKA_SASL_MECHANISM, WEIR_KAFKA_USERNAME, WEIR_KAFKA_PASSWORD or WEIR_KAFKA_TLS.`,
    ]);
  }
  const [, hosts = '', topic] = /^kafka:\/\/([^/]+)\/([\w.-]{1,249})$/i.exec(url) ?? [];
  const brokers = parseHosts(hosts, defaultPorts.kafka);
  if (topic && brokers) return { kind: 'kafka', brokers, topic, fromEnvironment: true };
  complain('this is not the address of a topic. Write kafka://host:port/topic, with commas between several brokers.');
  return undefined;
}

function parseDatabaseUrl(
  kind: 'mongodb' | 'cassandra',
  url: string,
  complain: (message: string) => void,
): Location | undefined {
  if (/[@?]/.test(url)) {
    const [user, password, tls] = ['USERNAME', 'PASSWORD', 'TLS'].map((name) => `WEIR_${kind.toUpperCase()}_${name}`);
    throw new UsageError([
      `${withoutLogin(url)}: this URL takes no login or options. Set ${user}, ${password} or ${tls}.`,
    ]);
  }
  const path = kind === 'mongodb' ? /^\w+:\/\/([^/]+)\/([^./ "$]+)\/([^$]+)$/ : /^\w+:\/\/([^/]+)\/(\w+)\/(\w+)$/;
  const [, hosts = '', space, name] = path.exec(url) ?? [];
  const servers = parseHosts(hosts, defaultPorts[kind]);
  if (servers && kind === 'mongodb') return { kind, servers, collection: `${space}.${name}`, fromEnvironment: true };
  if (servers && kind === 'cassandra') return { kind, servers, table: `${space}.${name}`, fromEnvironment: true };
  const [what, form] = kind === 'mongodb' ? ['collection', 'db/collection'] : ['table', 'keyspace/table'];
  complain(
    `this is not the address of a ${what}. Write ${kind}://host:port/${form}, with commas between several servers.`,
  );
  return undefined;
}

/** Nothing, unless each is an address. */
function parseHosts(hosts: string, defaultPort: number): string[] | undefined {
  const addresses = hosts.split(',').flatMap((address) => {
    const [, host, port = defaultPort] = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(address) ?? [];
    return host && Number(port) >= 1 && Number(port) <= 65535 ? [`${host}:${port}`] : [];
  });
  return addresses.length === hosts.split(',').length ? addresses : undefined;
}

export function typeByExtension(location: Location | undefined): Format['type'] {
  return location?.kind === 'file' ? typeOfPath(location.path) : undefined;
}

/**
 * A format that was written for one place, at another. Where the new place contradicts the type, the delimiter and the
 * quote go with it: IMDb's "no quotes" would misread a CSV file.
 */
export function formatAt(format: Format, location: Location | undefined, previous?: Location): Format {
  if (isDatabase(location)) return {};
  const was = format.type ?? typeByExtension(previous);
  const is = typeByExtension(location);
  const contradicts = location?.kind === 'kafka' ? was === 'parquet' : was && is && was !== is;
  if (!contradicts) return format;
  const { type: _type, delimiter: _delimiter, quote: _quote, ...rest } = format;
  return rest;
}

export function describePlace(location: Location): string {
  switch (location.kind) {
    case 'kafka':
      return `topic ${location.topic}`;
    case 'mongodb':
      return `collection ${location.collection}`;
    case 'cassandra':
      return `table ${location.table}`;
    case 'file':
      return location.path;
    case 'standard':
      return 'standard output';
  }
}
