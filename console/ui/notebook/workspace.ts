import type { VisitorInfo } from '../../server/api.ts';
import { pathOf } from '../kit/router.tsx';
import { Drafts } from './document/drafts.ts';
import { Requests } from './requests.ts';
import { Catalog } from './sources/catalog.ts';

/** What the notebook's pages share, for one visitor in one namespace. */
export interface Workspace {
  readonly requests: Requests;
  readonly catalog: Catalog;
  readonly drafts: Drafts;
  /** Notebooks are files on this machine, which nobody else's browser reaches. */
  readonly local: boolean;
  /** Of a notebook, or of the list. */
  addressOf(id?: string): string;
}

export function workspaceOf({ folder, user }: VisitorInfo, namespace: string | undefined): Workspace {
  const requests = new Requests(namespace);
  const search = namespace ? `?${new URLSearchParams({ namespace })}` : '';
  return {
    requests,
    catalog: new Catalog(requests),
    drafts: new Drafts(localStorage, folder ? [folder] : [user ?? '', namespace ?? '']),
    local: folder !== undefined,
    addressOf: (id) => pathOf('notebooks', ...(id ? [id] : [])) + search,
  };
}
