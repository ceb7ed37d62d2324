import type { JobError } from '../../errors.ts';
import type { Access } from './access.ts';
import { code } from './failures.ts';
import { type BrokerConnection, ConnectionLost, connectTimeoutMs, tlsFailure } from './wire/connection.ts';
import { saslHandshake } from './wire/requests.ts';
import { loginFailure, offer } from './wire/sasl.ts';

const hangUps = ['CLOSED', 'ECONNRESET', 'EPIPE'];

/**
 * A listener hangs up without a word on TLS that it does not expect, and on a client that skips SASL. So does a broker
 * that is stopping. A second connection, which carries no login, tells them apart.
 */
export async function findMismatch(
  error: unknown,
  failed: BrokerConnection,
  probe: <T>(access: Access, ask: (connection: BrokerConnection) => Promise<T>) => Promise<T>,
): Promise<JobError | undefined> {
  if (!(error instanceof ConnectionLost && hangUps.includes(error.code))) return undefined;
  const { tls, sasl, advice } = failed.access;
  const takesPlainText = async (): Promise<JobError> =>
    tlsFailure(failed.name, `this port is plain text. ${advice.dropTls}, or use the port of a TLS listener.`);
  const wantsSasl = async (connection: BrokerConnection): Promise<JobError | undefined> => {
    const answer = await connection.send(saslHandshake({ mechanism: '' }), connectTimeoutMs);
    if (answer.errorCode !== code.unsupportedSaslMechanism) return undefined;
    return loginFailure(failed.name, `this port needs SASL. ${offer(answer.enabledMechanisms, advice)}`);
  };
  if (tls && !failed.wasGreeted) return probe({ advice }, takesPlainText).catch(() => undefined);
  if (!sasl && failed.wasGreeted) return probe({ tls, advice }, wantsSasl).catch(() => undefined);
  return undefined;
}
