import { JobError } from '../../../errors.ts';
import type { Access, Sasl } from '../access.ts';
import { code } from '../failures.ts';
import { type Request, runSaslMechanism } from './kafkajs.ts';
import { saslAuthenticate, saslHandshake } from './requests.ts';

type Send = <Answer>(request: Request<Answer>) => Promise<Answer>;

export function loginFailure(broker: string, explanation: string): JobError {
  return new JobError('AuthenticationFailed', `Cannot log in to the Kafka broker at ${broker}: ${explanation}`, {
    permanent: true,
  });
}

/** Resolves to how long the broker will honour the login. The broker's own words are left out, since they can quote it. */
export async function logIn(send: Send, broker: string, sasl: Sasl, advice: Access['advice']): Promise<number> {
  const { mechanism, secret } = sasl;
  const { errorCode, enabledMechanisms } = await send(saslHandshake({ mechanism }));
  if (errorCode === code.unsupportedSaslMechanism) {
    throw loginFailure(broker, `it does not take ${mechanism}. ${offer(enabledMechanisms, advice)}`);
  }
  if (errorCode !== code.none) {
    throw loginFailure(broker, `this port does not use SASL. ${advice.dropSasl}, or use the port of a SASL listener.`);
  }

  let lifetimeMs = 0;
  let failure: unknown;
  const exchange = async (authBytes: Buffer): Promise<Buffer> => {
    const answer = await send(saslAuthenticate({ authBytes }));
    if (answer.errorCode !== code.none) {
      const fix = `Check ${secret.describe('username')} and ${secret.describe('password')}, and that the user has credentials for ${mechanism}.`;
      throw loginFailure(broker, `it refused the user name or the password. ${fix}`);
    }
    lifetimeMs = Number(answer.sessionLifetimeMs);
    return answer.authBytes;
  };
  // kafkajs turns every error into one of its own, which would make a lost connection look like a wrong password.
  const noting = (error: unknown): never => {
    failure = error;
    throw error;
  };
  await runSaslMechanism(sasl, (bytes) => exchange(bytes).catch(noting)).catch(() => {
    throw failure ?? loginFailure(broker, 'it could not prove that it knows the password. Check the address.');
  });
  return lifetimeMs > 0 ? lifetimeMs : Number.POSITIVE_INFINITY;
}

export function offer(enabled: readonly string[], advice: Access['advice']): string {
  const usable = enabled.toSorted().findLast((mechanism) => /^(PLAIN|SCRAM-SHA-(256|512))$/.test(mechanism));
  const fix = usable ? advice.useSasl(usable) : 'Weir needs a listener with PLAIN or SCRAM';
  return `It offers ${enabled.toSorted().join(', ')}. ${fix}.`;
}
