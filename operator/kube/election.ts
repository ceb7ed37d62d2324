import { setTimeout as sleep } from 'node:timers/promises';
import type { V1LeaseSpec } from '@kubernetes/client-node';
import type { Logger } from 'pino';
import { type ApiClient, type ApiRequest, hasStatus } from './client.ts';
import { collectionPath, type Raw } from './resources.ts';
import { Term, thisMoment } from './term.ts';

export interface LeaseOptions {
  readonly namespace: string;
  readonly name: string;
  /** No two running processes may share it. */
  readonly identity: string;
  readonly seconds: number;
}

interface Lease {
  metadata: { name: string; resourceVersion?: string };
  spec?: Raw<V1LeaseSpec>;
}

/**
 * Leader election on a Lease. No machine reads another's clock: a rival waits until it has itself seen the Lease
 * unchanged for its whole duration, and the holder gives up after two thirds of that.
 */
export class Election {
  readonly #client: ApiClient;
  readonly #log: Logger;
  readonly #options: LeaseOptions;
  readonly #retryMs: number;
  #seen: { readonly lease: Lease; readonly exists: boolean; readonly at: number } | undefined;

  constructor(client: ApiClient, log: Logger, options: LeaseOptions) {
    this.#client = client;
    this.#log = log.child({ lease: `${options.namespace}/${options.name}` });
    this.#options = options;
    this.#retryMs = (options.seconds * 2000) / 15;
  }

  /** Whether this process has seen another lead, and so is known to be able to take over. */
  get isStandingBy(): boolean {
    return this.#seen !== undefined && this.#rival() !== undefined;
  }

  /** Calls `lead` for each term that is won, until `stop`. It must return soon after either has ended. */
  async run(lead: (term: Term) => Promise<void>, stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      const since = thisMoment();
      if (await this.#claim()) {
        this.#log.info('this operator is now the leader');
        const term = new Term((this.#options.seconds * 2000) / 3, since);
        await Promise.all([lead(term).finally(() => term.end()), this.#keep(term)]);
        if (stop.aborted) return this.#release();
        this.#log.warn('the Lease was not renewed in time; this operator is no longer the leader');
      }
      await this.#pause(stop);
    }
  }

  async #keep(term: Term): Promise<void> {
    for (await this.#pause(term.signal); term.isHeld(); await this.#pause(term.signal)) {
      const since = thisMoment();
      if (await this.#claim(term)) term.renew(since);
      else if (this.#rival()) term.end();
    }
  }

  /** Takes or renews the Lease, if that is allowed and the server answers in time. */
  async #claim(term?: Term): Promise<boolean> {
    const { identity, seconds } = this.#options;
    try {
      const { lease, exists, at } = await this.#look();
      const { holderIdentity, leaseDurationSeconds = seconds, acquireTime, leaseTransitions = 0 } = lease.spec ?? {};
      if (this.#rival() && (term || performance.now() - at < leaseDurationSeconds * 1000)) return false;
      term?.assertHeld();

      // A MicroTime, which must have six decimals.
      const now = new Date().toISOString().replace('Z', '000Z');
      const kept = holderIdentity === identity;
      await this.#write(lease, exists, {
        holderIdentity: identity,
        leaseDurationSeconds: seconds,
        acquireTime: kept ? acquireTime : now,
        renewTime: now,
        leaseTransitions: kept || !exists ? leaseTransitions : leaseTransitions + 1,
      });
      return true;
    } catch (error) {
      this.#log[hasStatus(error, 409) ? 'debug' : 'warn']({ cause: String(error) }, 'the Lease could not be claimed');
      return false;
    }
  }

  /** Spares the next leader the wait. */
  async #release(): Promise<void> {
    try {
      const { lease, exists } = await this.#look();
      if (exists && !this.#rival()) await this.#write(lease, exists, { ...lease.spec, holderIdentity: undefined });
    } catch (error) {
      this.#log.warn({ cause: String(error) }, 'the Lease could not be released, and will run out');
    }
  }

  async #look(): Promise<{ lease: Lease; exists: boolean; at: number }> {
    const { name } = this.#options;
    const found = await this.#send({ method: 'GET', path: `/${name}` }).catch((error) =>
      hasStatus(error, 404) ? undefined : Promise.reject(error),
    );
    if (!this.#seen || found?.metadata.resourceVersion !== this.#seen.lease.metadata.resourceVersion) {
      // Deleting the Lease does not stop its holder, who is therefore waited for as usual.
      const lease = found ?? { metadata: { name }, spec: this.#seen?.lease.spec };
      this.#seen = { lease, exists: found !== undefined, at: performance.now() };
    }
    return this.#seen;
  }

  /** The resourceVersion in the metadata lets only one of two rivals through. */
  async #write({ metadata }: Lease, exists: boolean, spec: Lease['spec']): Promise<void> {
    const body = { apiVersion: 'coordination.k8s.io/v1', kind: 'Lease', metadata, spec };
    const lease = await this.#send(
      exists ? { method: 'PUT', path: `/${metadata.name}`, body } : { method: 'POST', path: '', body },
    );
    this.#seen = { lease, exists: true, at: performance.now() };
  }

  #rival(): string | undefined {
    const holder = this.#seen?.lease.spec?.holderIdentity;
    return holder && holder !== this.#options.identity ? holder : undefined;
  }

  /** With a deadline that leaves time for another try within the term. */
  #send(request: ApiRequest): Promise<Lease> {
    const path = collectionPath('Lease', this.#options.namespace) + request.path;
    return this.#client.send({ ...request, path, signal: AbortSignal.timeout(Math.ceil(this.#retryMs * 2)) });
  }

  #pause(signal: AbortSignal): Promise<void> {
    return sleep(this.#retryMs * (0.8 + Math.random() / 5), undefined, { signal }).catch(() => {});
  }
}
