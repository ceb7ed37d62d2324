import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { ClusterClient } from '../../../../cli/cluster/client.ts';

export interface FakeObject {
  kind: string;
  metadata: {
    namespace: string;
    name: string;
    uid?: string;
    labels?: Record<string, string>;
    [field: string]: unknown;
  };
  [field: string]: unknown;
}

const pathPattern =
  /^\/apis?\/(?:[\w.]+\/)?v\w+(?:\/namespaces\/([^/]+)(?=\/))?\/(\w+)(?:\/([^/:]+))?(?::\d+\/proxy(.*))?$/;
const resourceOf = ({ kind }: FakeObject): string => `${kind.toLowerCase()}s`;

function merged(object: unknown, patch: unknown): unknown {
  if (typeof patch !== 'object' || patch === null) return patch ?? undefined;
  const changes = Object.entries(patch).map(([name, value]) => [name, merged(Object(object)[name], value)]);
  return { ...Object(object), ...Object.fromEntries(changes) };
}

/** As much of an API server as the pages read, in states that a real cluster takes minutes to reach. */
export class FakeCluster {
  /** Such as "list pods", or "get pods/proxy". */
  readonly denied = new Set<string>();
  /** By pod and path, such as "top3-a/plan". */
  readonly ports = new Map<string, () => unknown>();
  readonly #objects = new Map<string, FakeObject>();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #server = createServer((request, response) => this.#answer(request, response));
  #version = 0;

  async start(): Promise<ClusterClient> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return ClusterClient.withToken(
      { server: `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}` },
      'any',
    );
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }

  put(...objects: FakeObject[]): void {
    for (const object of objects) {
      const { name, namespace } = object.metadata;
      const given = { uid: name, generation: 1, creationTimestamp: new Date().toISOString(), ...object.metadata };
      const stored = { ...object, metadata: { ...given, resourceVersion: `${++this.#version}` } };
      this.#objects.set(`${resourceOf(object)} ${namespace} ${name}`, stored);
      this.#changes.emit('change', 'MODIFIED', stored);
    }
  }

  get(resource: string, namespace: string, name: string): FakeObject | undefined {
    return this.#objects.get(`${resource} ${namespace} ${name}`);
  }

  remove(resource: string, namespace: string, name: string): void {
    this.#changes.emit('change', 'DELETED', this.get(resource, namespace, name));
    this.#objects.delete(`${resource} ${namespace} ${name}`);
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname, searchParams: query } = new URL(request.url ?? '', 'http://127.0.0.1');
    const [, namespace, resource = '', name, port] = pathPattern.exec(pathname) ?? [];
    const body = JSON.parse((await text(request)) || '{}');
    const send = (value: unknown, status = 200) => response.writeHead(status).end(JSON.stringify(value));
    if (resource === 'selfsubjectaccessreviews') {
      const { verb, resource, subresource } = body.spec.resourceAttributes;
      return send({
        status: { allowed: !this.denied.has(`${verb} ${resource}${subresource ? `/${subresource}` : ''}`) },
      });
    }
    const verb = request.method === 'PATCH' ? 'patch' : name ? 'get' : query.has('watch') ? 'watch' : 'list';
    const what = port ? 'pods/proxy' : resource;
    if (this.denied.has(`${verb} ${what}`)) {
      const where = namespace ? ` in the namespace "${namespace}"` : '';
      return send({ message: `User "tester" cannot ${verb} resource "${what}"${where}` }, 403);
    }
    if (port) return send(this.ports.get(name + port)?.() ?? {});
    if (name) {
      const object = this.get(resource, namespace ?? '', name);
      if (object && verb === 'patch') this.put(merged(object, body) as FakeObject);
      return object ? send(this.get(resource, namespace ?? '', name)) : send({ message: 'not found' }, 404);
    }

    const labels = query.get('labelSelector')?.split(',') ?? [];
    const about = query.get('fieldSelector')?.split('=')[1];
    const matches = (object: FakeObject): boolean =>
      resourceOf(object) === resource &&
      (!namespace || object.metadata.namespace === namespace) &&
      (!about || Object(object.involvedObject).uid === about) &&
      labels.map((label) => label.split('=')).every(([key = '', value]) => object.metadata.labels?.[key] === value);
    const all = [...this.#objects.values()];
    if (verb === 'list') {
      const namespaces = [...new Set(all.map(({ metadata }) => metadata.namespace))].map((name) => ({
        metadata: { name },
      }));
      const items = resource === 'namespaces' ? namespaces : all.filter(matches);
      return send({ metadata: { resourceVersion: `${this.#version}` }, items });
    }
    const tell = (type: string, object: FakeObject) =>
      matches(object) && response.write(`${JSON.stringify({ type, object })}\n`);
    response.flushHeaders();
    for (const object of all) tell('MODIFIED', object);
    this.#changes.on('change', tell);
    return response.once('close', () => this.#changes.off('change', tell));
  }
}
