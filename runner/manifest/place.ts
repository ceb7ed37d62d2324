import { fileURLToPath } from 'node:url';
import type { Format } from '../../crds/schema/places.ts';
import { typeByExtension as typeOfPath } from '../formats/dialect.ts';
import type { Location } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import { UsageError } from './usage-error.ts';

const defaultKafkaPort = 9092;

/** Reads the WHERE of `--input` and `--output`: a path, a glob, `-` or a URL. */
export function parsePlace(where: string, complain: (message: string) => void): Location | undefined {
  if (where === '-') return { kind: 'standard' };
  const scheme = schemeOf(where);
  if (scheme === 'kafka') return parseKafkaUrl(where, complain);
  if (scheme === 'file' && /^file:\/\/\/(?!.*%(2f|(?![0-9a-f]{2})))/i.test(where)) {
    return { kind: 'file', path: fileURLToPath(where) };
  }
  if (scheme === undefined && where !== '') return { kind: 'file', path: where };

  const cause = scheme ? `${scheme}:// is not supported.${didYouMean(scheme, ['kafka'])}` : 'the place is empty.';
  complain(`${cause} Give a path, a glob, - or kafka://host:port/topic.`);
  return undefined;
}

export function schemeOf(where: string): string | undefined {
  return /^([a-z][a-z0-9+.-]*):\/\//i.exec(where)?.[1]?.toLowerCase();
}

/** What was typed, fit to be shown again: without a URL's login or options. */
export function withoutLogin(typed: string): string {
  if (/file:\/\//i.test(typed)) return typed;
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
  const brokers = hosts.split(',').flatMap((address) => {
    const [, host, port = defaultKafkaPort] = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(address) ?? [];
    return host && Number(port) >= 1 && Number(port) <= 65535 ? [`${host}:${port}`] : [];
  });
  if (topic && brokers.length === hosts.split(',').length)
    return { kind: 'kafka', brokers, topic, fromEnvironment: true };
  complain('this is not the address of a topic. Write kafka://host:port/topic, with commas between several brokers.');
  return undefined;
}

export function typeByExtension(location: Location | undefined): Format['type'] {
  return location?.kind === 'file' ? typeOfPath(location.path) : undefined;
}

/**
 * A format that was written for one place, at another. Where the new place contradicts the type, the delimiter and the
 * quote go with it: IMDb's "no quotes" would misread a CSV file.
 */
export function formatAt(format: Format, location: Location | undefined, previous?: Location): Format {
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
    case 'file':
      return location.path;
    case 'standard':
      return 'standard output';
  }
}
