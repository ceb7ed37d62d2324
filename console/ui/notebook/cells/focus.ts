import { editorIn } from '../editor/sql-editor.tsx';

export const cellElement = (id: string): HTMLElement | null =>
  document.querySelector(`[data-cell="${CSS.escape(id)}"]`);

/** Goes to the end of a query, to a note's text, or to the button that brings a deleted cell back. */
export function focusCell(id: string): void {
  const element = cellElement(id);
  const editor = editorIn(element);
  if (editor) {
    editor.dispatch({ selection: { anchor: editor.state.doc.length } });
    editor.focus();
  } else (element?.querySelector('textarea') ?? element?.querySelector('button'))?.focus();
  element?.scrollIntoView({ block: 'nearest' });
}
