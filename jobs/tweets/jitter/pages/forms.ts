import { randomUUID } from 'node:crypto';
import { longestPost } from '../web/input.ts';
import { type Content, type Html, html } from './html.ts';
import { csrfField, type Frame } from './layout.ts';

export interface Draft {
  readonly text: string;
  readonly fault?: string;
}

export function form(frame: Frame, action: string, content: Content, back = frame.path): Html {
  return html`<form method="post" action="${action}">${csrfField(frame)}<input type="hidden" name="back" value="${back}">${content}</form>`;
}

interface Composer {
  readonly action: string;
  readonly label: string;
  readonly verb: string;
  readonly draft?: Draft;
}

/** It has no `maxlength`, which would count an emoji twice and cut pasted text without a word. */
export function composer(frame: Frame, { action, label, verb, draft }: Composer): Html {
  const fields = html`
    <input type="hidden" name="form" value="${randomUUID()}">
    <label for="text">${label}</label>
    <textarea id="text" name="text" rows="2" dir="auto" required data-limit="${longestPost}"
      aria-describedby="text-fault text-room"${draft?.fault && html` aria-invalid="true" autofocus`}>${draft?.text}</textarea>
    <p class="fault" id="text-fault">${draft?.fault}</p>
    <div class="row"><span class="hint" id="text-room">Up to ${longestPost} characters</span><button class="button primary">${verb}</button></div>`;
  return html`<div class="panel composer">${form(frame, action, fields)}</div>`;
}

interface Field {
  readonly name: string;
  readonly label: string;
  readonly attributes: Html;
  readonly value?: string;
  readonly hint?: string;
  readonly fault?: string;
}

export function field({ name, label, attributes, value, hint, fault }: Field): Html {
  const note = fault ?? hint;
  return html`<div class="field">
    <label for="${name}">${label}</label>
    <input id="${name}" name="${name}" value="${value}" required ${attributes}${note && html` aria-describedby="${name}-note"`}${fault && html` aria-invalid="true" autofocus`}>
    ${note && html`<p class="${fault ? 'fault' : 'hint'}" id="${name}-note">${note}</p>`}
  </div>`;
}
