import { basename, dirname, extname, relative, resolve } from 'node:path';
import { JobError } from '../../errors.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import type { Period } from '../../formats/windows.ts';
import { didYouMean } from '../../suggest.ts';

const placeholders = ['window_start', 'window_end', 'span'];

/** Decides what a sink's files are called. Names are relative to `root`, the deepest folder that all of them share. */
export class FileNames {
  readonly root: string;
  /** The path, as the user knows it. */
  readonly label: string;
  /** Tells this sink from others that write to the same root. */
  readonly pattern: string;
  /** Whether the path itself asks for one file a window. */
  readonly needsWindows: boolean;
  readonly #isFolder: boolean;
  readonly #bounded: boolean;
  readonly #extension: string;

  constructor(path: string, options: { isFolder: boolean; format: SinkFormat; bounded: boolean; label?: string }) {
    this.label = options.label ?? path;
    for (const [, word = ''] of path.matchAll(/\{(\w+)\}/g)) {
      if (placeholders.includes(word)) continue;
      const advice = didYouMean(word, placeholders) || ' A path may hold {window_start}, {window_end} and {span}.';
      throw new JobError('WrongPath', `${this.label}: {${word}} stands for nothing.${advice}`, { permanent: true });
    }
    const first = path.search(/\{\w+\}/);
    this.needsWindows = first >= 0;
    this.#isFolder = options.isFolder;
    this.#bounded = options.bounded;
    this.#extension = `.${options.format.type}${options.format.gzip ? '.gz' : ''}`;
    if (this.needsWindows) this.root = resolve(dirname(`${path.slice(0, first)}_`));
    else this.root = resolve(options.isFolder ? path : dirname(path));
    this.pattern = relative(this.root, resolve(path)) + (options.isFolder ? `/${this.#extension}` : '');
  }

  splitsByWindow(windowed: boolean): boolean {
    return this.needsWindows || (this.#isFolder && windowed);
  }

  /** `unique` sets one batch's files apart from all others. */
  ofBatch(unique: string): string {
    if (this.#isFolder) return `part-${this.#bounded ? '00000' : unique}${this.#extension}`;
    return this.#bounded ? this.pattern : beforeExtension(this.pattern, `-${unique}`);
  }

  ofWindow(period: Period, unique: string): string {
    const span = period.span === null ? '' : period.span.replace(/[^\w-]/g, '_');
    const ownName = `{window_start}_{window_end}${span && '_{span}'}${this.#extension}`;
    let template = this.#isFolder
      ? `${this.pattern.slice(0, -this.#extension.length)}${ownName}`.replace(/^\//, '')
      : this.pattern;
    // Two windows must never share a name, or the later would replace the earlier.
    const bounds = ['{window_start}', '{window_end}'].filter((bound) => template.includes(bound)).length;
    if (span && bounds === 1 && !template.includes('{span}')) template = beforeExtension(template, '_{span}');
    if (bounds === 0) template = beforeExtension(template, this.#bounded ? '' : `-${unique}`);
    return template
      .replaceAll('{window_start}', timeInName(period.start))
      .replaceAll('{window_end}', timeInName(period.end))
      .replaceAll('{span}', span || durationInName(period.end - period.start));
  }
}

/** ISO 8601 without colons, which some file systems refuse. */
export function timeInName(milliseconds: number, alwaysFraction = false): string {
  const iso = new Date(milliseconds).toISOString().replaceAll(':', '-');
  return alwaysFraction ? iso : iso.replace('.000Z', 'Z');
}

function durationInName(milliseconds: number): string {
  const units = Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 });
  const [unit, size] = units.find(([, length]) => milliseconds % length === 0) ?? ['ms', 1];
  return `${milliseconds / size}${unit}`;
}

function beforeExtension(path: string, addition: string): string {
  const compression = /\.gz$/i.exec(path)?.[0] ?? '';
  const extension = extname(basename(path, compression));
  const cut = path.length - compression.length - (extension.includes('{') ? 0 : extension.length);
  return path.slice(0, cut) + addition + path.slice(cut);
}
