import type {
  DownloadRequest,
  JobAnswer,
  JobRequest,
  Notebook,
  NotebookList,
  QueryAnswer,
  SaveAnswer,
  SavedNotebook,
  SaveRequest,
  SourceColumns,
  SourceGroup,
  SourceList,
} from '../../server/notebook/api.ts';
import { rejectedHeader } from '../../server/notebook/api.ts';
import { type Sending, send } from '../connection.ts';

/** The notebook's routes, for one namespace. */
export class Requests {
  readonly namespace: string | undefined;

  constructor(namespace: string | undefined) {
    this.namespace = namespace;
  }

  sources = (): Promise<SourceList> => this.#json('/sources');
  tables = (group: string): Promise<SourceGroup> => this.#json('/sources/tables', { query: { group } });
  columns = (name: string): Promise<SourceColumns> => this.#json('/sources/columns', { query: { name } });
  query = (sql: string, signal: AbortSignal): Promise<QueryAnswer> => this.#json('/query', posting({ sql }, signal));
  job = (request: JobRequest, signal: AbortSignal): Promise<JobAnswer> => this.#json('/job', posting(request, signal));
  list = (): Promise<NotebookList> => this.#json('/notebooks');
  open = (id: string): Promise<SavedNotebook> => this.#json(pathOf(id));
  create = (notebook: Notebook): Promise<SavedNotebook> => this.#json('/notebooks', posting(notebook));
  save = (id: string, body: SaveRequest): Promise<SaveAnswer> => this.#json(pathOf(id), { method: 'PUT', body });

  /** Without a revision it goes whatever it holds. */
  async delete(id: string, revision = ''): Promise<void> {
    await this.#send(pathOf(id), { method: 'DELETE', query: { revision } });
  }

  async download(request: DownloadRequest, signal: AbortSignal): Promise<{ file: Blob; rejected: number }> {
    const response = await this.#send('/download', posting(request, signal));
    return { file: await response.blob(), rejected: Number(response.headers.get(rejectedHeader)) };
  }

  async #json<T>(path: string, asking: Asking = {}): Promise<T> {
    return (await this.#send(path, asking)).json();
  }

  #send(path: string, { query, ...sending }: Asking): Promise<Response> {
    const search = new URLSearchParams({ ...query, ...(this.namespace && { namespace: this.namespace }) });
    return send(`/api/notebook${path}?${search}`, sending);
  }
}

type Asking = Sending & { readonly query?: Readonly<Record<string, string>> };

const posting = (body: unknown, signal?: AbortSignal): Sending => ({ method: 'POST', body, signal });
const pathOf = (id: string): string => `/notebooks/${encodeURIComponent(id)}`;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
