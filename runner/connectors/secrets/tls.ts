import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { SecureContextOptions } from 'node:tls';
import { firstOf, missingKey, type Secret, secretError } from './secret.ts';

/** The second spellings are Strimzi's. */
const keys = { ca: 'ca.crt', certificate: ['tls.crt', 'user.crt'], privateKey: ['tls.key', 'user.key'] } as const;

export interface Tls {
  readonly options: Pick<SecureContextOptions, 'ca' | 'cert' | 'key'>;
  /** For messages: where the CA and the client's certificate came from. Without a CA, Node's own are trusted. */
  readonly caSource?: string;
  readonly certificateSource?: string;
  readonly secret?: Secret;
}

export function holdsCertificates(secret: Secret): boolean {
  return firstOf(secret, [keys.ca, ...keys.certificate, ...keys.privateKey]) !== undefined;
}

/** For the WEIR_SYSTEM_* variables: what TLS says, or else whether there are certificates. */
export function wantsTls(variables: Secret): boolean {
  const said = variables.get('tls')?.trim().toLowerCase();
  if (!said) return holdsCertificates(variables);
  // Anything else must not pass for "no", or a typing error would send a password in the clear.
  if (!['true', '1', 'false', '0'].includes(said))
    throw secretError(`${variables.describe('tls')} must be true or false.`);
  return said === 'true' || said === '1';
}

/** Whom to trust, from `caSecret` or else `secret`, and the client's own certificate if `secret` has one. */
export function tlsOf(secret: Secret | undefined, caSecret: Secret | undefined, purpose: string): Tls {
  const trusted = caSecret ?? secret;
  const ca = trusted?.get(keys.ca) || undefined;
  if (caSecret && !ca) throw missingKey(caSecret, keys.ca, purpose);
  const caSource = ca && trusted?.describe(keys.ca);
  // Node would take anything here, and then trust nobody.
  if (ca && caSource) parseCertificate(ca, caSource);
  const own = secret && ownCertificate(secret, purpose);
  return { options: { ca, cert: own?.cert, key: own?.key }, caSource, certificateSource: own?.source, secret };
}

function ownCertificate(secret: Secret, purpose: string): { cert: string; key: string; source: string } | undefined {
  const [certificate, privateKey] = [firstOf(secret, keys.certificate), firstOf(secret, keys.privateKey)];
  if (!certificate && !privateKey) return undefined;
  if (!certificate) throw missingKey(secret, keys.certificate[0], purpose);
  if (!privateKey) throw missingKey(secret, keys.privateKey[0], purpose);
  const [source, keySource] = [secret.describe(certificate.key), secret.describe(privateKey.key)];
  const parsed = parseCertificate(certificate.value, source);
  const key = orRefuse(
    () => createPrivateKey({ key: privateKey.value, passphrase: '' }),
    `There is no private key in ${keySource}. Give it one in PEM, without a passphrase.`,
  );
  if (!parsed.checkPrivateKey(key)) {
    throw secretError(`The certificate in ${source} does not belong to ${keySource}. Give them a matching pair.`);
  }
  if (Date.parse(parsed.validTo) < Date.now()) {
    throw secretError(`The certificate in ${source} expired on ${parsed.validTo}. Renew it.`);
  }
  return { cert: certificate.value, key: privateKey.value, source };
}

function parseCertificate(pem: string, source: string): X509Certificate {
  const message = `There is no certificate in ${source}. Give it the PEM text that starts with "-----BEGIN CERTIFICATE-----".`;
  return orRefuse(() => new X509Certificate(pem), message);
}

function orRefuse<T>(parse: () => T, message: string): T {
  try {
    return parse();
  } catch {
    throw secretError(message);
  }
}

const untrusted =
  /^(UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|(DEPTH_ZERO_)?SELF_SIGNED|CERT_(UNTRUSTED|SIGNATURE)|INVALID_CA)/;
const clientRefused = /_ALERT_(.*CERTIFICATE|UNKNOWN_CA)/;

/** The cause and the fix of a handshake that failed over a certificate or a protocol. Nothing for any other error. */
export function explainTlsError(error: unknown, tls: Tls): string | undefined {
  const { code = '', host, cert } = error as { code?: string; host?: string; cert?: { subjectaltname?: string } };
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return `its certificate is for ${cert?.subjectaltname ?? 'another name'}, not for ${host}. Connect by a name that it lists, or have it issued for this one.`;
  }
  if (untrusted.test(code)) {
    return tls.caSource
      ? `its certificate is not signed by the CA in ${tls.caSource}. Give the CA of the server's certificate; caSecret can name a Secret of its own for that.`
      : `its certificate is not signed by a public CA. Give its CA as ${tls.secret?.describe(keys.ca) ?? 'the key "ca.crt" of a Secret, and name that in caSecret'}.`;
  }
  if (code === 'CERT_HAS_EXPIRED' || code === 'CERT_NOT_YET_VALID') {
    return `its certificate ${code === 'CERT_HAS_EXPIRED' ? 'has expired' : 'is not valid yet'}. Renew it, or correct this machine's clock.`;
  }
  if (clientRefused.test(code)) {
    const wanted = tls.secret
      ? `${tls.secret.describe(keys.certificate[0])} and ${tls.secret.describe(keys.privateKey[0])}`
      : 'the keys "tls.crt" and "tls.key" of a Secret, and name that in secret';
    return tls.certificateSource
      ? `it refused the client certificate in ${tls.certificateSource}. Use one from a CA that the server trusts.`
      : `it wants a client certificate. Give one as ${wanted}.`;
  }
  if (/_ALERT_(HANDSHAKE_FAILURE|PROTOCOL_VERSION)|UNSUPPORTED_PROTOCOL/.test(code)) {
    return `the handshake failed (${code}). Check that it offers TLS 1.2 or later, and whether it wants a client certificate.`;
  }
  return undefined;
}
