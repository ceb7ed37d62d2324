import type { ReactNode } from 'react';
import { flushSync } from 'react-dom';
import type { Cell } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { setQuery } from '../../kit/router.tsx';
import { Empty } from '../../kit/states.tsx';
import { type Edit, newCell, notebookOf, type Sheet } from '../document/edits.ts';
import { oneLine } from '../results/values.ts';
import { CellFrame, type Shared } from './cell-frame.tsx';
import { focusCell } from './focus.ts';

function DeletedCell({ cell, shared }: { cell: Cell; shared: Shared }): ReactNode {
  const { id } = cell;
  const gist = oneLine((cell.kind === 'sql' ? cell.title || cell.sql : cell.text).replace(/\s+/g, ' ').trim(), 60);
  function restore(): void {
    flushSync(() => shared.edit({ kind: 'restore', id }));
    focusCell(id);
  }
  return (
    <div className="row deleted-cell" data-cell={id}>
      <span role="status">Deleted {gist ? <q>{gist}</q> : 'an empty cell'}</span>
      <Button onClick={restore}>Undo</Button>
      <Button look="quiet" icon="close" label="Dismiss" onClick={() => shared.edit({ kind: 'dismiss', id })} />
    </div>
  );
}

interface CellListProps {
  sheet: Sheet;
  shared: Shared;
  /** The focus has come into a cell. */
  onEnter: (id: string) => void;
}

export function CellList({ sheet, shared, onEnter }: CellListProps): ReactNode {
  const { cells } = notebookOf(sheet);
  function add(kind: Cell['kind']): void {
    const edit: Edit = { kind: 'add', cell: newCell(kind) };
    flushSync(() => {
      setQuery('sql', '');
      shared.edit(edit);
    });
    focusCell(edit.cell.id);
  }
  return (
    <div className="stack">
      {sheet.cells.map((cell) => (
        // biome-ignore lint/a11y/noStaticElementInteractions: it only notes where the focus is
        <div key={cell.id} onFocus={() => onEnter(cell.id)}>
          {cells.includes(cell) ? (
            <CellFrame cell={cell} number={cells.indexOf(cell) + 1} isLast={cell === cells.at(-1)} shared={shared} />
          ) : (
            <DeletedCell cell={cell} shared={shared} />
          )}
        </div>
      ))}
      {sheet.cells.length === 0 && <Empty icon="table" title="This notebook has no cells" />}
      <div className="row add-cell">
        <Button icon="plus" onClick={() => add('sql')}>
          Add a query
        </Button>
        <Button icon="plus" onClick={() => add('text')}>
          Add a note
        </Button>
      </div>
    </div>
  );
}
