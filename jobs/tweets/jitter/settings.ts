import { isIP } from 'node:net';

export interface Settings {
  /** A connection string. */
  readonly mongodb: string;
  readonly database: string;
  readonly brokers: readonly string[];
  readonly topic: string;
  readonly host: string;
  /** 0 takes a free one. */
  readonly port: number;
  /** The addresses or ranges whose X-Forwarded-For is believed. */
  readonly proxies?: readonly string[];
}

export function settingsFrom(environment: Readonly<Record<string, string | undefined>>): Settings {
  const { JITTER_MONGODB: mongodb = '', JITTER_KAFKA, JITTER_PROXIES } = environment;
  if (!/^mongodb(\+srv)?:\/\//.test(mongodb)) {
    throw new Error('JITTER_MONGODB must be a connection string, such as mongodb://localhost:27017.');
  }
  const brokers = listIn(JITTER_KAFKA);
  if (brokers.length === 0 || !brokers.every((broker) => /^[^/\s]+:\d+$/.test(broker))) {
    throw new Error('JITTER_KAFKA must list brokers as host:port with commas between, such as localhost:9092.');
  }
  // Kubernetes sets JITTER_PORT to tcp://… in every pod beside a Service called jitter.
  const port = environment.JITTER_PORT?.replace(/^tcp:.*/, '') || '8080';
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error(`JITTER_PORT must be a number up to 65535, and is "${port}".`);
  }
  const proxies = listIn(JITTER_PROXIES);
  if (!proxies.every((proxy) => isIP(proxy.replace(/\/\d+$/, '')))) {
    throw new Error('JITTER_PROXIES must list IP addresses or CIDR ranges with commas between, such as 10.0.0.0/8.');
  }
  return {
    mongodb,
    database: environment.JITTER_DATABASE || 'jitter',
    brokers,
    topic: environment.JITTER_TOPIC || 'posts',
    host: environment.JITTER_HOST || '127.0.0.1',
    port: Number(port),
    proxies,
  };
}

function listIn(text = ''): string[] {
  return text.split(',').flatMap((item) => item.trim() || []);
}
