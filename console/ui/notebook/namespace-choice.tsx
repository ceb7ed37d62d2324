import type { ReactNode } from 'react';
import { NamespacePicker } from '../kit/namespace-picker.tsx';
import { setQuery, useAddress } from '../kit/router.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { type Workspace, workspaceOf } from './workspace.ts';

/** Nothing without a cluster. Unsaved work on the open notebook goes along to the other namespace. */
export function NamespaceChoice({ workspace }: { workspace: Workspace }): ReactNode {
  const visitor = useVisitor();
  const [, id] = useAddress().parts;
  const { namespace } = workspace.requests;
  function change(name: string): void {
    if (name === namespace) return;
    const draft = id && workspace.drafts.take(id);
    if (draft && workspaceOf(visitor, name).drafts.keep(draft)) workspace.drafts.drop(draft.id);
    setQuery('namespace', name);
  }
  return namespace && <NamespacePicker value={namespace} onChange={change} />;
}
