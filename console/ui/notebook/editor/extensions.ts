import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
  completionKeymap,
  selectedCompletion,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { SQLDialect } from '@codemirror/lang-sql';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { EditorView, highlightSpecialChars, keymap, lineNumbers, placeholder, tooltips } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { Catalog } from '../sources/catalog.ts';
import { completionsFrom } from './completion.ts';
import { commonFunctions, queryWords, typeWords } from './words.ts';

const duckDb = SQLDialect.define({
  keywords: queryWords.join(' '),
  types: typeWords.join(' '),
  builtin: commonFunctions.join(' '),
  doubleDollarQuotedStrings: true,
  operatorChars: '+-*/<>=~!@#%^&|`?',
  specialVar: '',
});

/** Classes, so that the style sheet gives both themes their colours. */
const highlights = HighlightStyle.define([
  { tag: [tags.keyword, tags.typeName], class: 'sql-keyword' },
  { tag: tags.standard(tags.name), class: 'sql-function' },
  // A quoted name, which would otherwise look like text.
  { tag: tags.special(tags.string), class: 'sql-name' },
  { tag: tags.string, class: 'sql-text' },
  { tag: [tags.number, tags.bool, tags.null], class: 'sql-value' },
  { tag: tags.comment, class: 'sql-comment' },
]);

/** After a word that is already whole, Enter begins a line instead of completing the word to itself. */
function closeIfWhole(view: EditorView): boolean {
  const label = selectedCompletion(view.state)?.label;
  const { head } = view.state.selection.main;
  const word = view.state.wordAt(head);
  if (word && view.state.sliceDoc(word.from, head) === label && /^\w+$/.test(label)) closeCompletion(view);
  return false;
}

/** Left to type over coloured text, Chromium writes a style attribute, which breaches the content security policy. */
function typeOverSelection({ inputType, data, cancelable }: InputEvent, view: EditorView): boolean {
  const selection = getSelection();
  const range = selection?.rangeCount ? selection.getRangeAt(0) : undefined;
  if (inputType !== 'insertText' || data === null || !cancelable || !range || range.collapsed) return false;
  // The editor may not have heard of the page's selection yet. Its own can reach over lines that are not drawn.
  if (view.state.selection.main.empty) {
    const anchor = view.posAtDOM(range.startContainer, range.startOffset);
    view.dispatch({ selection: { anchor, head: view.posAtDOM(range.endContainer, range.endOffset) } });
  }
  const { state } = view;
  const { from, to } = state.selection.main;
  const typing = state.update(state.replaceSelection(data), { userEvent: 'input.type', scrollIntoView: true });
  if (!state.facet(EditorView.inputHandler).some((handle) => handle(view, from, to, data, () => typing)))
    view.dispatch(typing);
  return true;
}

export function sqlExtensions(catalog: Catalog, run: () => void): Extension {
  const running = (view: EditorView): boolean => {
    closeCompletion(view);
    run();
    return true;
  };
  return [
    duckDb,
    syntaxHighlighting(highlights),
    lineNumbers(),
    highlightSpecialChars(),
    history(),
    bracketMatching(),
    closeBrackets(),
    autocompletion({ override: completionsFrom(catalog), icons: false, defaultKeymap: false }),
    tooltips({ position: 'fixed' }),
    placeholder('select … from …'),
    EditorView.lineWrapping,
    EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
    // Tab only ever accepts a completion or leaves the editor, so that the keyboard is never trapped.
    keymap.of([
      { key: 'Shift-Enter', run: running },
      { key: 'Mod-Enter', run: running },
      { key: 'Tab', run: acceptCompletion },
      { key: 'Enter', run: closeIfWhole },
      ...completionKeymap,
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
    ]),
  ];
}
