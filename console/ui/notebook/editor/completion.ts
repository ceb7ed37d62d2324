import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  type CompletionSource,
  pickedCompletion,
} from '@codemirror/autocomplete';
import type { EditorView } from '@codemirror/view';
import type { Catalog } from '../sources/catalog.ts';
import { plainName, sourcesMeant, sourcesNamedIn, type Typing, typingAt } from './names.ts';
import { commonFunctions, queryWords, quotedName, typeWords } from './words.ts';

/** Matches on `label`, which has no quotes, and writes `text`, which has those that it needs. */
function nameOption(label: string, text: string, rest: Omit<Completion, 'label'>): Completion {
  const apply = (view: EditorView, completion: Completion, matchedFrom: number, cursor: number): void => {
    const { from, to } = typingAt(view.state.doc.toString(), cursor) ?? { from: matchedFrom, to: cursor };
    view.dispatch({
      changes: { from, to, insert: text },
      selection: { anchor: from + text.length },
      annotations: pickedCompletion.of(completion),
      userEvent: 'input.complete',
    });
  };
  return { label, apply, ...rest };
}

function offered(typing: Typing, options: readonly Completion[]): CompletionResult {
  return { from: typing.from + Number(typing.quoted), options, validFor: typing.quoted ? /^[^"']*$/ : /^\w+$/ };
}

function typingOf({ state, pos, explicit }: CompletionContext): Typing | undefined {
  const typing = typingAt(state.doc.toString(), pos);
  return typing && (explicit || typing.from < pos || typing.qualifier) ? typing : undefined;
}

async function completeNames(catalog: Catalog, context: CompletionContext): Promise<CompletionResult | null> {
  const typing = typingOf(context);
  if (!typing || (typing.wanted === 'word' && !context.explicit)) return null;
  if (typing.wanted === 'source') {
    const sources = await catalog.sources();
    const options = sources.map(({ name, kind }) =>
      nameOption(plainName(name), name, { type: 'class', detail: kind, boost: 2 }),
    );
    return offered(typing, options);
  }
  const meant = sourcesMeant(sourcesNamedIn(context.state.doc.toString()), typing.qualifier);
  const columns = await Promise.all(meant.map(({ name }) => catalog.columnsIfKnown(name)));
  // CodeMirror takes 200 and the length off a match in another case, but "uni" should offer `Units` before `union`.
  const first = context.state.sliceDoc(typing.from, context.pos).charAt(0);
  const boostOf = (name: string): number =>
    name[0] !== first && name[0]?.toLowerCase() === first.toLowerCase() ? 202 + name.length : 2;
  const distinct = new Map(columns.flat().map((column) => [column.name, column]));
  const options = [...distinct.values()].map(({ name, type }) =>
    nameOption(name, quotedName(name), { type: 'property', detail: type.toLowerCase(), boost: boostOf(name) }),
  );
  return offered(typing, options);
}

function completeWords(context: CompletionContext): CompletionResult | null {
  const typing = typingOf(context);
  if (!typing || typing.wanted === 'source' || typing.quoted || typing.qualifier) return null;
  const typed = context.state.sliceDoc(typing.from, context.pos);
  // One letter is more often an alias than the start of a keyword, and Enter after it should begin a line.
  if (typed.length < 2 && !context.explicit) return null;
  const inCase = (word: string): string => (/^[A-Z_]+$/.test(typed) ? word.toUpperCase() : word);
  const options = (words: readonly string[], type: string, boost: number): Completion[] =>
    words.filter((word) => word.startsWith(typed.toLowerCase())).map((word) => ({ label: inCase(word), type, boost }));
  return {
    from: typing.from,
    options: [
      ...options([...queryWords, 'null', 'true', 'false'], 'keyword', 1),
      ...options(commonFunctions, 'function', 0),
      ...options(typeWords, 'type', -1),
    ],
  };
}

/** Two sources, so that keywords need not wait for a server's columns. */
export const completionsFrom = (catalog: Catalog): CompletionSource[] => [
  (context) => completeNames(catalog, context),
  completeWords,
];
