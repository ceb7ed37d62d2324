import { Ajv } from 'ajv';
import { parse, stringify } from 'yaml';
import { withoutPasswords } from '../../../../crds/credentials.ts';
import { messageOf } from '../../../../runner/errors.ts';
import { Refusal } from '../../refusal.ts';
import type { Notebook } from '../api.ts';

/** A save carries two notebooks, in a request of at most 1 MiB. */
export const mostNotebookBytes = 400 * 1024;

const text = (maxLength: number) => ({ type: 'string', maxLength });
const object = (properties: object, required: string[]) => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});
const id = { type: 'string', pattern: '^[\\w-]{1,40}$' };
const view = object(
  {
    type: { enum: ['table', 'bar', 'line', 'pie'] },
    x: text(1000),
    y: { type: 'array', items: text(1000), maxItems: 100 },
    series: text(1000),
  },
  ['type'],
);
const sqlCell = object(
  {
    id,
    kind: { const: 'sql' },
    title: text(200),
    sql: text(100_000),
    view,
    refresh: { type: 'number', minimum: 1, maximum: 86_400 },
  },
  ['id', 'kind', 'sql'],
);
const textCell = object({ id, kind: { const: 'text' }, text: text(100_000) }, ['id', 'kind', 'text']);
const cell = {
  type: 'object',
  required: ['kind'],
  discriminator: { propertyName: 'kind' },
  oneOf: [sqlCell, textCell],
};
const schema = object(
  { version: { const: 1 }, title: text(200), cells: { type: 'array', items: cell, maxItems: 500 } },
  ['version', 'title', 'cells'],
);

const invalid = (message: string): Refusal => new Refusal(422, 'InvalidNotebook', message);

const tooLarge = (): Refusal =>
  invalid(`A notebook can take ${mostNotebookBytes / 1024} KiB, and this one is larger. Move some cells to another.`);

/** Reads and writes the stored form, which is YAML so that a change to a query reads well in a diff. */
export class NotebookFormat {
  readonly #validate = new Ajv({ discriminator: true }).compile<Notebook>(schema);

  /** No field is let through that the format lacks, so results cannot be stored. */
  check(value: unknown): Notebook {
    const { version } = Object(value) as { version?: unknown };
    if (typeof version === 'number' && version > 1) {
      throw invalid(`This notebook has version ${version} of the format, and this Weir knows version 1. Upgrade Weir.`);
    }
    if (!this.#validate(value)) {
      const { instancePath = '', message, params = {} } = this.#validate.errors?.[0] ?? {};
      const field = params.additionalProperty ? ` such as "${params.additionalProperty}"` : '';
      throw invalid(
        `This is not a valid notebook: ${instancePath.slice(1).replaceAll('/', '.') || 'it'} ${message}${field}.`,
      );
    }
    const twice = value.cells.find((one, index) => value.cells.findIndex((other) => other.id === one.id) < index);
    if (twice) throw invalid(`Two cells have the id "${twice.id}". Give one of them another.`);
    return value;
  }

  read(stored: string): Notebook {
    if (Buffer.byteLength(stored) > mostNotebookBytes) throw tooLarge();
    let value: unknown;
    try {
      // The check for repeated keys takes quadratic time.
      value = parse(stored, { logLevel: 'error', uniqueKeys: false });
    } catch (error) {
      throw invalid(`This is not a valid notebook: ${messageOf(error).split('\n')[0]?.replace(/:$/, '')}.`);
    }
    return this.check(value);
  }

  write(notebook: Notebook): string {
    const texts = this.check(notebook).cells.map((one) => (one.kind === 'sql' ? `${one.title} ${one.sql}` : one.text));
    const urls = texts.map((written) => written.match(/:\/\/\S+/g)?.map((rest) => `url${rest.slice(0, 1000)}`) ?? []);
    const revealing = urls.findIndex((some) => some.some((url) => withoutPasswords(url) !== url));
    if (revealing >= 0) {
      throw invalid(
        `Cell ${revealing + 1} holds an address with a password, and a notebook is shared. Take the password out.`,
      );
    }
    const stored = stringify(notebook, { lineWidth: 0, aliasDuplicateObjects: false });
    if (Buffer.byteLength(stored) <= mostNotebookBytes) return stored;
    throw tooLarge();
  }
}
