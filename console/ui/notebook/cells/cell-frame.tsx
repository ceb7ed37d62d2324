import { type Dispatch, memo, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import type { Cell } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { type CellChange, type Edit, newCell, randomId } from '../document/edits.ts';
import type { Runs } from '../running/runs.ts';
import type { Workspace } from '../workspace.ts';
import { cellElement, focusCell } from './focus.ts';
import { QueryCell } from './query-cell.tsx';

/** The same for all cells, and while the user types, so that a key press draws only its own cell again. */
export interface Shared {
  readonly workspace: Workspace;
  readonly runs: Runs;
  readonly edit: Dispatch<Edit>;
  readonly sqlIsHidden: boolean;
}

interface CellFrameProps {
  cell: Cell;
  number: number;
  isLast: boolean;
  shared: Shared;
}

export const CellFrame = memo(function CellFrame({ cell, number, isLast, shared }: CellFrameProps): ReactNode {
  const { id } = cell;
  const editNow = (edit: Edit): void => flushSync(() => shared.edit(edit));
  const change = (change: CellChange): void => shared.edit({ kind: 'change', id, change });

  function addBelow(added: Cell): void {
    editNow({ kind: 'add', cell: added, after: id });
    focusCell(added.id);
  }
  function move(by: -1 | 1): void {
    editNow({ kind: 'move', id, by });
    cellElement(id)?.scrollIntoView({ block: 'nearest' });
  }
  function remove(): void {
    editNow({ kind: 'delete', id });
    focusCell(id);
  }

  const tools = !shared.sqlIsHidden && (
    <div className="cell-tools">
      <Button look="quiet" icon="plus" label="Add a query below" onClick={() => addBelow(newCell('sql'))} />
      <Button look="quiet" icon="up" label="Move up" aria-disabled={number === 1} onClick={() => move(-1)} />
      <Button look="quiet" icon="down" label="Move down" aria-disabled={isLast} onClick={() => move(1)} />
      <Button look="quiet" icon="copy" label="Duplicate" onClick={() => addBelow({ ...cell, id: randomId() })} />
      <Button look="quiet" icon="trash" label="Delete the cell" onClick={remove} />
    </div>
  );

  if (cell.kind === 'text') {
    return (
      <section className="cell note" aria-label={`Cell ${number}`} data-cell={id}>
        <textarea
          aria-label={`Note in cell ${number}`}
          placeholder="A note, in plain text"
          value={cell.text}
          onChange={({ target }) => change({ text: target.value })}
        />
        {tools}
      </section>
    );
  }
  return (
    <section className="cell card" aria-label={`Cell ${number}`} data-cell={id}>
      <div className="cell-head">
        <input
          className="title-input"
          aria-label={`Title of cell ${number}`}
          placeholder="Untitled query"
          maxLength={200}
          value={cell.title ?? ''}
          onChange={({ target }) => change({ title: target.value || undefined })}
        />
        {tools}
      </div>
      <QueryCell cell={cell} number={number} shared={shared} />
    </section>
  );
});
