import type { ReactNode } from 'react';

export interface Column<Row> {
  title: string;
  /** Shown in the title's place. */
  head?: ReactNode;
  cell: (row: Row) => ReactNode;
  /** Numbers stand to the right, and only prose wraps. */
  kind?: 'number' | 'prose';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  /** Needed where rows hold links or buttons, so that the focus stays with its row. */
  keyOf?: (row: Row) => string;
  /** It scrolls under its heading, and does not lengthen the page. */
  bounded?: boolean;
}

export function Table<Row>({ label, columns, rows, keyOf, bounded }: TableProps<Row>): ReactNode {
  const keyed = columns.map((column, place) => ({ ...column, key: place }));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex lint/a11y/useSemanticElements: a keyboard must be able to scroll it
    <div className={bounded ? 'table-frame bounded' : 'table-frame'} tabIndex={0} role="group" aria-label={label}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {keyed.map(({ key, title, head, kind }) => (
              <th key={key} scope="col" className={kind}>
                {head ?? title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, place) => (
            <tr key={keyOf?.(row) ?? place}>
              {keyed.map(({ key, cell, kind }) => (
                <td key={key} className={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
