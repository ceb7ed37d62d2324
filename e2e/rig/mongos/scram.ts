import { createHash, createHmac, pbkdf2Sync, randomBytes } from 'node:crypto';

export const hashes = { 'SCRAM-SHA-1': 'sha1', 'SCRAM-SHA-256': 'sha256' } as const;
export type Mechanism = keyof typeof hashes;

/** As in `admin.system.users`, with bytes in base64. */
export interface Credential {
  readonly iterationCount: number;
  readonly salt: string;
  readonly storedKey: string;
  readonly serverKey: string;
}

export function attributesOf(message: string): Record<string, string | undefined> {
  return Object.fromEntries(message.split(',').map((part) => [part[0], part.slice(2)]));
}

/** The server's side of RFC 5802. `verify` gives the last message, or nothing for a wrong proof. */
export function challenge(
  mechanism: Mechanism,
  credential: Credential,
  clientFirst: string,
): { serverFirst: string; verify(clientFinal: string): string | undefined } {
  const hash = hashes[mechanism];
  const bare = clientFirst.split(',').slice(2).join(',');
  const nonce = `${attributesOf(bare).r}${randomBytes(24).toString('base64')}`;
  const serverFirst = `r=${nonce},s=${credential.salt},i=${credential.iterationCount}`;
  const verify = (clientFinal: string): string | undefined => {
    const { r, p = '' } = attributesOf(clientFinal);
    const transcript = [bare, serverFirst, clientFinal.slice(0, clientFinal.lastIndexOf(','))].join(',');
    const sign = (key: string): Buffer => hmac(hash, Buffer.from(key, 'base64'), transcript);
    const clientKey = xor(sign(credential.storedKey), Buffer.from(p, 'base64'));
    const proven = r === nonce && createHash(hash).update(clientKey).digest('base64') === credential.storedKey;
    return proven ? `v=${sign(credential.serverKey).toString('base64')}` : undefined;
  };
  return { serverFirst, verify };
}

/** The client's side of SCRAM-SHA-256 for the members' own user. */
export class MemberLogin {
  readonly #key: string;
  /** Deriving a key is slow by design, and each member keeps its salt while it runs. */
  readonly #clientKeys = new Map<string, Buffer>();

  constructor(key: string) {
    this.#key = key;
  }

  begin(): { clientFirst: string; answer(serverFirst: string): string } {
    const bare = `n=__system,r=${randomBytes(24).toString('base64')}`;
    const answer = (serverFirst: string): string => {
      const { r, s = '', i } = attributesOf(serverFirst);
      const clientKey =
        this.#clientKeys.get(s) ??
        hmac('sha256', pbkdf2Sync(this.#key, Buffer.from(s, 'base64'), Number(i), 32, 'sha256'), 'Client Key');
      this.#clientKeys.set(s, clientKey);
      const unproven = `c=biws,r=${r}`;
      const storedKey = createHash('sha256').update(clientKey).digest();
      const signature = hmac('sha256', storedKey, [bare, serverFirst, unproven].join(','));
      return `${unproven},p=${xor(clientKey, signature).toString('base64')}`;
    };
    return { clientFirst: `n,,${bare}`, answer };
  }
}

function hmac(hash: string, key: Uint8Array, text: string): Buffer {
  return createHmac(hash, key).update(text).digest();
}

function xor(left: Buffer, right: Buffer): Buffer {
  return Buffer.from(left.map((byte, at) => byte ^ (right[at] ?? 0)));
}
