import { randomBytes } from 'node:crypto';
import { afterAll, afterEach, beforeAll, expect, vi } from 'vitest';
import { apiVersion } from '../../../crds/api.ts';
import type { Condition } from '../../../crds/schema/resource.ts';
import { checkConditions } from '../../../operator/testing/condition-rules.ts';
import { run, say } from '../../rig/commands.ts';

/** Whatever kubectl prints as JSON. */
export type Json = ReturnType<typeof JSON.parse>;

/** For `expect.poll`. The time-out only ends a test that hangs. */
export const eventually = { timeout: 180_000, interval: 500 };

export const kubectl = (...args: string[]): Promise<string> => run(['kubectl', ...args]);

export function job(kind: 'StreamJob' | 'BatchJob', name: string, spec: object): object {
  return { apiVersion, kind, metadata: { name }, spec };
}

export const namespaceName = (prefix: string): string => `${prefix}-${randomBytes(3).toString('hex')}`;

export class Namespace {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  kubectl(...args: string[]): Promise<string> {
    return kubectl('--namespace', this.name, ...args);
  }

  pipe(input: string, ...args: string[]): Promise<string> {
    return run(['kubectl', '--namespace', this.name, ...args], { input });
  }

  apply(...objects: object[]): Promise<string> {
    return this.pipe(objects.map((object) => JSON.stringify(object)).join('\n'), 'apply', '-f', '-');
  }

  /** One object, or the items of a list. The conditions of each job are checked on the way. */
  async get(...args: string[]): Promise<Json> {
    const answer = JSON.parse(await this.kubectl('get', ...args, '-o', 'json'));
    for (const object of answer.items ?? [answer]) {
      const described = object.status?.observedGeneration === object.metadata.generation;
      if (object.apiVersion === apiVersion && described) checkConditions(object);
    }
    return answer.items ?? answer;
  }

  patch(target: string, spec: object): Promise<string> {
    return this.kubectl('patch', target, '--type=merge', '-p', JSON.stringify({ spec }));
  }

  async wait(target: string, condition: string): Promise<Json> {
    await this.kubectl('wait', `--for=condition=${condition}`, target, `--timeout=${eventually.timeout}ms`);
    return this.get(target);
  }

  /** Waits until a condition of the present spec is as described. */
  async expectCondition(target: string, type: string, expected: Partial<Record<keyof Condition, unknown>>) {
    const condition = async () => {
      const { metadata, status } = await this.get(target);
      return status.conditions?.find(
        (found: Condition) => found.type === type && found.observedGeneration === metadata.generation,
      );
    };
    // The global expect.poll fails in a concurrent test once any other has ended.
    await vi.waitFor(async () => expect(await condition()).toMatchObject(expected), eventually);
  }

  /** The pods of a job that are not on their way out, by name. */
  async podsOf(name: string): Promise<Json[]> {
    const pods = await this.get('pods', '-l', `weir.dev/name=${name}`);
    return pods.filter((pod: Json) => !pod.metadata.deletionTimestamp);
  }

  async eventsOf(name: string): Promise<string[]> {
    const events = await this.get('events', '--field-selector', `involvedObject.name=${name},source=weir-operator`);
    return events.map((event: Json) => event.reason);
  }

  /** It refuses any pod that is not `restricted`. */
  async create(): Promise<void> {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await this.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: this.name, labels } });
    await this.kubectl('wait', '--for=create', 'serviceaccount/default', '--timeout=120s');
  }

  /** Jobs first, while their broker is still there. */
  async remove(): Promise<void> {
    // By kind, since kubectl looks a category up in a cache that can be older than the CRDs.
    await this.kubectl('delete', 'streamjobs,batchjobs,shardedstores', '--all');
    await kubectl('delete', 'namespace', this.name, '--wait=false', '--ignore-not-found');
  }

  /** A failure on a cluster that is then taken down has to carry its own evidence. */
  explainFailures(): void {
    afterEach(async ({ task }) => {
      if (task.result?.state !== 'fail') return;
      say(await this.kubectl('get', 'weir,pods', '-o', 'wide'));
      say(await this.kubectl('logs', '-l', 'weir.dev/kind', '--prefix', '--tail=15', '--ignore-errors').catch(String));
    });
  }
}

/** A namespace for the tests of one file. */
export function useNamespace(purpose: string): Namespace {
  const namespace = new Namespace(namespaceName(`weir-test-${purpose}`));
  beforeAll(() => namespace.create());
  namespace.explainFailures();
  afterAll(() => namespace.remove());
  return namespace;
}
