import { createPrivateKey, X509Certificate } from 'node:crypto';
import { type Cluster, Refusal } from '../kube/cluster.ts';
import type { Fault } from '../kube/conditions.ts';
import { digestOf } from '../kube/secret-digest.ts';
import type { Store } from './engine.ts';
import type { Holdings } from './holdings.ts';
import type { StoreRecord } from './record.ts';
import { decoded } from './secret-values.ts';

export const tlsKeys = ['tls.crt', 'tls.key', 'ca.crt'] as const;

export interface Tls {
  readonly ca?: string;
  /** Changes when the certificate is renewed. */
  readonly digest?: string;
  /** While there is one, a member that is restarted would not come back. */
  readonly fault?: Fault;
}

/** A store whose Secret has gone bad goes on with what it had. For one that never had any, this throws a Refusal. */
export async function tlsOf(store: Store, record: StoreRecord, holdings: Holdings, cluster: Cluster): Promise<Tls> {
  const name = store.spec.tls?.secret;
  if (name === undefined) return {};
  const secret = await cluster.secret(store, name);
  const values = decoded(secret?.data);
  const problem = secret ? problemIn(values) : 'does not exist. Create it, or correct tls.secret.';
  if (secret && !problem) {
    const used = Object.fromEntries(tlsKeys.map((key) => [key, values[key] ?? '']));
    // Keyed by the private key, so that the same certificate in a Secret made anew restarts nobody.
    return { ca: values['ca.crt'], digest: digestOf(values['tls.key'] ?? '', used) };
  }
  const reason = secret ? 'TlsSecretInvalid' : 'TlsSecretMissing';
  const fault = { reason, message: `The TLS Secret "${name}" ${problem}`, permanent: false };
  const ca = decoded(holdings.connection?.data)['ca.crt'];
  if (!ca || !record.tlsDigest) throw new Refusal(fault);
  return { ca, digest: record.tlsDigest, fault };
}

function problemIn(values: Record<string, string>): string | undefined {
  const missing = tlsKeys.filter((key) => !values[key]);
  if (missing.length > 0) return `lacks ${missing.join(' and ')}. It needs ${tlsKeys.join(', ')}, each in PEM.`;
  const read = <T>(key: string, parse: (pem: string) => T): T | undefined => {
    try {
      return parse(values[key] ?? '');
    } catch {
      return undefined;
    }
  };
  const certificate = read('tls.crt', (pem) => new X509Certificate(pem));
  const key = read('tls.key', createPrivateKey);
  if (!certificate) return 'has a tls.crt that is not a certificate in PEM. Replace it.';
  if (!key) return 'has a tls.key that is not a private key in PEM without a passphrase. Replace it.';
  if (!read('ca.crt', (pem) => new X509Certificate(pem)))
    return 'has a ca.crt that is not a certificate in PEM. Replace it.';
  return certificate.checkPrivateKey(key)
    ? undefined
    : 'has a tls.key that is not the key of its tls.crt. Replace both.';
}
