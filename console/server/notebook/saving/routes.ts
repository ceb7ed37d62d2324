import type { FastifyInstance, FastifyRequest } from 'fastify';
import { clusterOf } from '../../refusal.ts';
import { visitorOf } from '../../visitor.ts';
import type { SaveRequest } from '../api.ts';
import { ClusterShelf } from './cluster-shelf.ts';
import { FolderShelf } from './folder-shelf.ts';
import { NotebookFormat } from './format.ts';
import { Library } from './library.ts';

interface One {
  readonly Params: { readonly id: string };
  readonly Querystring: { readonly revision?: string };
}

export function addSavingRoutes(app: FastifyInstance): void {
  let format: NotebookFormat | undefined;
  const libraryOf = (request: FastifyRequest): Library => {
    const visitor = visitorOf(request);
    const { namespace } = request.query as { namespace?: string };
    format ??= new NotebookFormat();
    if (visitor.folder) return new Library(new FolderShelf(visitor.folder), format);
    const { client, namespace: usual } = clusterOf(visitor);
    return new Library(new ClusterShelf(client, namespace || usual), format);
  };

  app.get('/notebook/notebooks', (request) => libraryOf(request).list());
  app.post('/notebook/notebooks', (request) => libraryOf(request).create(request.body));
  app.get<One>('/notebook/notebooks/:id', (request) => libraryOf(request).open(request.params.id));
  app.put<One>('/notebook/notebooks/:id', (request) =>
    libraryOf(request).save(request.params.id, Object(request.body) as SaveRequest),
  );
  app.delete<One>('/notebook/notebooks/:id', async (request, reply) => {
    await libraryOf(request).remove(request.params.id, request.query.revision);
    return reply.code(204).send();
  });
}
