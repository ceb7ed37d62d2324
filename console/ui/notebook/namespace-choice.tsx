import type { ReactNode } from 'react';
import { NamespacePicker } from '../kit/namespace-picker.tsx';
import { setQuery } from '../kit/router.tsx';
import type { Workspace } from './workspace.ts';

/** Nothing without a cluster. */
export function NamespaceChoice({ workspace }: { workspace: Workspace }): ReactNode {
  const { namespace } = workspace.requests;
  return namespace && <NamespacePicker value={namespace} onChange={(name) => setQuery('namespace', name)} />;
}
