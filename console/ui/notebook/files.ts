import { parseDocument, stringify } from 'yaml';
import type { Notebook } from '../../server/notebook/api.ts';
import { slugOf } from '../../server/notebook/slug.ts';

export function offerFile(name: string, content: Blob | string): void {
  // Of no type that a browser would show as a page of the console.
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Named and written as a local console stores it, so that it can also be put straight into a folder. */
export function exportNotebook(notebook: Notebook): void {
  const text = stringify(notebook, { lineWidth: 0, aliasDuplicateObjects: false });
  offerFile(`${slugOf(notebook.title, 'notebook')}.notebook.yaml`, text);
}

/** The server checks its fields as it stores it. */
export async function importedNotebook(file: File): Promise<Notebook> {
  const refusal = (cause: string): Error => new Error(`${cause} Choose a file that a notebook's Share has exported.`);
  if (file.size > 2 ** 20) throw refusal('It is larger than any notebook.');
  const parsed = parseDocument(await file.text(), { uniqueKeys: false });
  const line = parsed.errors[0]?.linePos?.[0].line;
  if (line) throw refusal(`Line ${line} is not valid YAML.`);
  if (!parsed.has('cells')) throw refusal('It is not a notebook.');
  return parsed.toJS();
}
