import type { Cell, Notebook, SqlCell, TextCell } from '../../../server/notebook/api.ts';

/** A notebook as it is edited. A deleted cell keeps its place until it is dismissed, so that it can come back there. */
export interface Sheet {
  readonly title: string;
  readonly cells: readonly Cell[];
  readonly deleted: readonly string[];
}

export type CellChange = Partial<Omit<SqlCell, 'id' | 'kind'> & Omit<TextCell, 'id' | 'kind'>>;

export type Edit =
  | { readonly kind: 'rename'; readonly title: string }
  | { readonly kind: 'add'; readonly cell: Cell; readonly after?: string }
  | { readonly kind: 'change'; readonly id: string; readonly change: CellChange }
  | { readonly kind: 'move'; readonly id: string; readonly by: -1 | 1 }
  | { readonly kind: 'delete' | 'restore' | 'dismiss'; readonly id: string }
  | { readonly kind: 'replace'; readonly notebook: Notebook };

export const untitled = 'Untitled';

/** `crypto.randomUUID` is missing from a page served over plain HTTP. */
export const randomId = (): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(5)), (byte) => byte.toString(16).padStart(2, '0')).join('');

export const newCell = (kind: Cell['kind']): Cell =>
  kind === 'sql' ? { id: randomId(), kind, sql: '' } : { id: randomId(), kind, text: '' };

export const sheetOf = ({ title, cells }: Notebook): Sheet => ({ title, cells, deleted: [] });

export function notebookOf({ title, cells, deleted }: Sheet): Notebook {
  return { version: 1, title: title.trim() || untitled, cells: cells.filter(({ id }) => !deleted.includes(id)) };
}

export function edited(sheet: Sheet, edit: Edit): Sheet {
  const { cells, deleted } = sheet;
  const placeOf = (wanted: string | undefined): number => cells.findIndex(({ id }) => id === wanted);
  switch (edit.kind) {
    case 'replace':
      return sheetOf(edit.notebook);
    case 'rename':
      return { ...sheet, title: edit.title };
    case 'add':
      return { ...sheet, cells: cells.toSpliced(placeOf(edit.after) + 1 || cells.length, 0, edit.cell) };
    case 'change':
      return { ...sheet, cells: cells.map((cell) => (cell.id === edit.id ? { ...cell, ...edit.change } : cell)) };
    case 'move': {
      const shown = notebookOf(sheet).cells;
      const at = shown.findIndex(({ id }) => id === edit.id);
      const [cell, neighbour] = [shown[at], shown[at + edit.by]];
      if (!cell || !neighbour) return sheet;
      return { ...sheet, cells: cells.with(placeOf(cell.id), neighbour).with(placeOf(neighbour.id), cell) };
    }
    case 'delete':
      return { ...sheet, deleted: [...deleted, edit.id] };
    case 'restore':
      return { ...sheet, deleted: deleted.filter((id) => id !== edit.id) };
    case 'dismiss':
      return { ...sheet, cells: cells.filter(({ id }) => id !== edit.id) };
  }
}

/** The order of fields, and those that are undefined, make no difference. */
export function sameNotebook(a: Notebook, b: Notebook): boolean {
  const ordered = (_: string, value: unknown): unknown =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => (x < y ? -1 : 1)))
      : value;
  return JSON.stringify(a, ordered) === JSON.stringify(b, ordered);
}
