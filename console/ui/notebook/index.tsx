import './notebook.css';
import './dialogs/dialogs.css';
import './editor/editor.css';
import './sources/sources.css';
import './results/results.css';
import { type ReactNode, useCallback, useMemo, useState } from 'react';
import { flushSync } from 'react-dom';
import { Page } from '../kit/page.tsx';
import { Link, navigate, useAddress } from '../kit/router.tsx';
import { Failure, Loading } from '../kit/states.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { openNotebook } from './document/open.ts';
import { ListPage } from './list-page.tsx';
import { NotebookPage } from './notebook-page.tsx';
import { useAsked } from './use-asked.ts';
import { type Workspace, workspaceOf } from './workspace.ts';

function OpenedNotebook({ workspace, id }: { workspace: Workspace; id: string }): ReactNode {
  // A first save gives the notebook another address, but it stays open as it is, with its results.
  const [visit, setVisit] = useState({ opened: { id }, shownAt: id });
  if (visit.shownAt !== id) setVisit({ opened: { id }, shownAt: id });
  const open = useCallback(() => openNotebook(workspace, visit.opened.id), [workspace, visit.opened]);
  const { value, error, retry } = useAsked(open);

  function moved(to: string): void {
    flushSync(() => {
      setVisit({ ...visit, shownAt: to });
      navigate(workspace.addressOf(to), { replace: true });
    });
  }

  if (value) return <NotebookPage workspace={workspace} opened={value} onMoved={moved} />;
  return (
    <Page title="Notebook" trail={<Link to={workspace.addressOf()}>Notebooks</Link>}>
      {error ? <Failure title="The notebook cannot be opened" error={error} retry={retry} /> : <Loading />}
    </Page>
  );
}

export default function Notebooks(): ReactNode {
  const visitor = useVisitor();
  const { parts, query } = useAddress();
  const namespace = visitor.cluster && (query.get('namespace') || visitor.cluster.namespace);
  const workspace = useMemo(() => workspaceOf(visitor, namespace), [visitor, namespace]);
  const [, id] = parts;
  return id ? <OpenedNotebook key={namespace} workspace={workspace} id={id} /> : <ListPage workspace={workspace} />;
}
