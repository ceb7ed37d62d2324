import { type SaslMechanism, saslMechanisms } from '../../../crds/kafka-places.ts';
import type { KafkaAccess } from '../../job.ts';
import { type Login, loginOf } from '../secrets/login.ts';
import { type Environment, type Secret, type Secrets, secretError, variablesSecret } from '../secrets/secret.ts';
import { type Tls, tlsOf, wantsTls } from '../secrets/tls.ts';

export interface Sasl extends Login {
  readonly mechanism: SaslMechanism;
  readonly secret: Secret;
}

/** What one connection needs to be let in. It holds credentials, so it is never part of an error or a log. */
export interface Access {
  readonly tls?: Tls;
  readonly sasl?: Sasl;
  readonly advice: Advice;
}

/** The ways out of a mismatch with a listener, in the terms in which the user set things. */
interface Advice {
  readonly addTls: string;
  readonly dropTls: string;
  readonly dropSasl: string;
  useSasl(mechanism: string): string;
}

const inManifest: Advice = {
  addTls: 'Add "tls: true" beside the brokers',
  dropTls: 'Remove "tls: true"',
  dropSasl: 'Remove sasl',
  useSasl: (mechanism) => `Set "sasl: { mechanism: ${mechanism} }" and a secret beside the brokers`,
};

const inEnvironment: Advice = {
  addTls: 'Set WEIR_KAFKA_TLS=true',
  dropTls: 'Set WEIR_KAFKA_TLS=false',
  dropSasl: 'Unset WEIR_KAFKA_SASL_MECHANISM and WEIR_KAFKA_USERNAME',
  useSasl: (mechanism) => `Set WEIR_KAFKA_SASL_MECHANISM=${mechanism}, WEIR_KAFKA_USERNAME and WEIR_KAFKA_PASSWORD`,
};

export async function accessTo(place: KafkaAccess, secrets: Secrets, environment: Environment): Promise<Access> {
  const at = `Kafka at ${place.brokers.join(', ')}`;
  const accessWith = (tls: boolean, mechanism?: SaslMechanism, secret?: Secret, caSecret?: Secret) => ({
    tls: tls ? tlsOf(secret, caSecret, `TLS with ${at}`) : undefined,
    sasl: mechanism && secret && { mechanism, secret, ...loginOf(secret, `Logging in to ${at}`) },
  });
  if (place.fromEnvironment) {
    const secret = variablesSecret(environment, 'WEIR_KAFKA');
    return { ...accessWith(wantsTls(secret), mechanismIn(secret), secret), advice: inEnvironment };
  }
  const [secret, caSecret] = await Promise.all(
    [place.secret, place.caSecret].map((name) => (name === undefined ? undefined : secrets(name))),
  );
  return { ...accessWith(place.tls === true, place.sasl?.mechanism, secret, caSecret), advice: inManifest };
}

function mechanismIn(variables: Secret): SaslMechanism | undefined {
  const said = variables.get('sasl.mechanism')?.trim().toUpperCase();
  const mechanism = saslMechanisms.find((known) => known === said);
  if (mechanism || !(said || variables.get('username'))) return mechanism;
  const cause = said ? 'is none that Weir knows' : 'is missing, although WEIR_KAFKA_USERNAME is set';
  throw secretError(`WEIR_KAFKA_SASL_MECHANISM ${cause}. Set it to one of ${saslMechanisms.join(', ')}.`);
}
