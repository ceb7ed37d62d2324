import { ClusterClient, hasStatus } from '../../../cli/cluster/client.ts';
import { messageOf } from '../../../runner/errors.ts';
import { Refusal } from '../refusal.ts';
import { Attempts } from './attempts.ts';
import type { Admission, Gate } from './gate.ts';

export interface ApiServer {
  readonly server: string;
  /** PEM text. */
  readonly ca?: string;
}

const howToGetOne = 'Get a new one, for instance with kubectl create token.';

/** Lets in whoever the API server knows by their token, with just the rights that it gives them. */
export class KubernetesGate implements Gate {
  readonly kind = 'kubernetes';
  readonly #apiServer: () => Promise<ApiServer>;
  readonly #attempts = new Attempts();

  /** It is asked at each sign-in, since the kubelet can replace the certificate. */
  constructor(apiServer: () => Promise<ApiServer>) {
    this.#apiServer = apiServer;
  }

  async admit(pasted: string, address: string): Promise<Admission> {
    const token = pasted.trim().replace(/^Bearer\s+/i, '');
    if (!/^[\x21-\x7e]+$/.test(token)) {
      throw new Refusal(401, 'WrongToken', `A token is one word of plain letters, digits and signs. ${howToGetOne}`);
    }
    const forgive = this.#attempts.begin(address);
    const client = ClusterClient.withToken(await this.#apiServer(), token);
    try {
      const [user, until] = [await userOf(client), expiryOf(token)];
      if (!user || (until !== undefined && until <= Date.now())) {
        throw new Refusal(
          401,
          'WrongToken',
          `Kubernetes does not accept this token. It may have expired. ${howToGetOne}`,
        );
      }
      forgive();
      const holds = async (): Promise<boolean> => (await userOf(client)) === user;
      const namespace = /^system:serviceaccount:([^:]+):/.exec(user)?.[1] ?? 'default';
      const lease = { until, holds, release: () => client.close() };
      return { user, cluster: { client, namespace }, lease };
    } catch (error) {
      client.close();
      throw error;
    }
  }
}

/** An API server may serve a request whose token it does not know as anonymous, so a success alone proves nothing. */
async function userOf(client: ClusterClient): Promise<string | undefined> {
  try {
    const { username, groups = [] } = await client.whoAmI();
    return username === 'system:anonymous' || groups.includes('system:unauthenticated') ? undefined : username;
  } catch (error) {
    if (hasStatus(error, 401, 403)) return undefined;
    const message = `The console cannot ask Kubernetes who you are: ${messageOf(error)}. Try again in a moment.`;
    throw new Refusal(502, 'ClusterFailed', message);
  }
}

/** The API server has checked the signature, but would go on accepting the token for a minute after this. */
function expiryOf(token: string): number | undefined {
  try {
    const { exp } = JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
    return typeof exp === 'number' ? exp * 1000 : undefined;
  } catch {
    return undefined;
  }
}
