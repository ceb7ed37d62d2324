import { JobError } from '../../../errors.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function parseAddress(text: string): Address {
  const [, bracketed, plain, digits] = /^(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})$/.exec(text.trim()) ?? [];
  const host = bracketed ?? plain;
  const port = Number(digits);
  if (host !== undefined && port >= 1 && port <= 65535) return { host, port };
  const fix = text.includes(',')
    ? 'List each broker by itself'
    : text.includes('://')
      ? 'Leave out the scheme, and write host:port'
      : 'Write host:port with a port from 1 to 65535';
  throw new JobError('KafkaError', `"${text}" is not the address of a Kafka broker. ${fix}, such as kafka:9092.`, {
    permanent: true,
  });
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
