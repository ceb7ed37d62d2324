import { missingKey, type Secret } from './secret.ts';

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** `purpose` starts the message about a missing key. */
export function loginOf(secret: Secret, purpose: string): Login {
  const required = (key: string, fallback?: () => string | undefined): string => {
    // `echo` and most editors end a file with a line feed.
    const value = secret.get(key)?.replace(/\r?\n$/, '') || fallback?.();
    if (!value) throw missingKey(secret, key, purpose);
    return value;
  };
  // The Secret of a Strimzi KafkaUser holds the name only here.
  const fromJaas = (): string | undefined => /\busername="([^"]+)"/.exec(secret.get('sasl.jaas.config') ?? '')?.[1];
  return { username: required('username', fromJaas), password: required('password') };
}
