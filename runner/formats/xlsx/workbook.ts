import { posix } from 'node:path';
import { JobError, messageOf } from '../../errors.ts';
import { didYouMean } from '../../suggest.ts';
import { type ByteStream, type DataFile, peek, unreadableFile, type Warn } from '../byte-stream.ts';
import { normalName } from '../names.ts';
import { Archive, localName } from './archive.ts';
import { type NumberStyle, numberStyle, unescaped } from './cells.ts';
import { SheetWriter } from './sheet-writer.ts';

interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

interface Link {
  readonly id: string;
  readonly type: string;
  readonly part: string;
}

/** They are the one part of a workbook that has to be in memory. */
const mostSharedBytes = 256 * 1024 * 1024;

/** Calls `read` with one sheet of an .xlsx workbook as CSV. */
export async function withSheet(
  file: DataFile,
  wanted: string | undefined,
  warn: Warn,
  read: (text: ByteStream) => Promise<void>,
): Promise<void> {
  const lines = sheetLines(file, wanted, warn);
  try {
    await read({ ...(await peek(lines)), madeFrom: 'sheet' });
  } finally {
    await lines.return(undefined);
  }
}

async function* sheetLines(file: DataFile, wanted: string | undefined, warn: Warn): AsyncGenerator<Buffer> {
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(file.path);
    const main = (await linksOf(archive, '')).find(({ type }) => type === 'officeDocument')?.part;
    if (!main?.endsWith('workbook.xml')) {
      throw unreadableFile(
        file,
        'this is a zip archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.',
      );
    }
    const links = await linksOf(archive, main);
    const partOf = (type: string) => links.find((link) => link.type === type)?.part;
    const { sheets, from1904 } = await readIndex(archive, main, links);
    const sheet = chooseSheet(sheets, wanted, file, warn);
    const strings = await readStrings(archive, partOf('sharedStrings'), file);
    const writer = new SheetWriter({ strings, styles: await readStyles(archive, partOf('styles')), from1904 });
    for await (const _ of archive.steps(sheet.part, writer)) yield writer.take();
    if (writer.uncomputed) {
      warn(
        `the formula in ${writer.uncomputed} has no saved result, so it is null. Open and save the workbook in a spreadsheet.`,
      );
    }
  } catch (error) {
    if (error instanceof JobError) throw error;
    const cause = `this .xlsx workbook or zip archive is truncated or damaged (${messageOf(error)}). Fetch or save it again.`;
    throw unreadableFile(file, cause, error);
  } finally {
    archive?.close();
  }
}

function chooseSheet(sheets: readonly Sheet[], wanted: string | undefined, file: DataFile, warn: Warn): Sheet {
  const list = (some: readonly Sheet[]) => some.map(({ name }) => JSON.stringify(name)).join(', ');
  if (wanted !== undefined) {
    const named = sheets.find(({ name }) => normalName(name) === normalName(wanted));
    if (named) return named;
    const names = sheets.map(({ name }) => name);
    const cause = `there is no sheet "${wanted}". It has ${list(sheets)}.${didYouMean(wanted, names)} Set format.sheet to one of them.`;
    throw unreadableFile(file, cause);
  }
  const [first = sheets[0], ...others] = sheets.filter(({ hidden }) => !hidden);
  if (!first) throw new Error('it has no sheet');
  if (others.length > 0)
    warn(`its sheet "${first.name}" is read, and not ${list(others)}. Set format.sheet to choose.`);
  return first;
}

async function linksOf(archive: Archive, owner: string): Promise<Link[]> {
  const folder = posix.dirname(owner);
  const part = posix.join(folder, '_rels', `${posix.basename(owner)}.rels`);
  const links: Link[] = [];
  if (archive.sizeOf(part) === undefined) return links;
  await archive.visit(part, {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      links.push({ id: Id, type: posix.basename(Type), part: posix.resolve('/', folder, Target).slice(1) });
    },
  });
  return links;
}

async function readIndex(
  archive: Archive,
  part: string,
  links: readonly Link[],
): Promise<{ sheets: Sheet[]; from1904: boolean }> {
  const sheets: Sheet[] = [];
  let from1904 = false;
  await archive.visit(part, {
    open(element, attributes) {
      const { name = '', state = 'visible', date1904 } = attributes;
      if (element === 'workbookPr') from1904 ||= date1904 === '1' || date1904 === 'true';
      if (element !== 'sheet') return;
      const [, id] = Object.entries(attributes).find(([key]) => localName(key) === 'id') ?? [];
      const link = links.find((known) => known.id === id && known.type === 'worksheet');
      if (link) sheets.push({ name, part: link.part, hidden: state !== 'visible' });
    },
  });
  return { sheets, from1904 };
}

async function readStrings(archive: Archive, part: string | undefined, file: DataFile): Promise<string[]> {
  const strings: string[] = [];
  if (part === undefined) return strings;
  if ((archive.sizeOf(part) ?? 0) > mostSharedBytes) {
    throw unreadableFile(file, 'the workbook has more than 256 MiB of shared strings. Save the sheet as CSV.');
  }
  let [text, inText, inPhonetic] = ['', false, false];
  await archive.visit(part, {
    open(name) {
      if (name === 'si') text = '';
      inPhonetic ||= name === 'rPh';
      inText = name === 't' && !inPhonetic;
    },
    text(more) {
      if (inText) text += more;
    },
    close(name) {
      inText = false;
      if (name === 'rPh') inPhonetic = false;
      if (name === 'si') strings.push(unescaped(text));
    },
  });
  return strings;
}

async function readStyles(archive: Archive, part: string | undefined): Promise<NumberStyle[]> {
  const styles: NumberStyle[] = [];
  if (part === undefined) return styles;
  const codes = new Map<string, string>();
  let inCellStyles = false;
  await archive.visit(part, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      inCellStyles ||= name === 'cellXfs';
      if (name === 'numFmt') codes.set(numFmtId, formatCode);
      if (name === 'xf' && inCellStyles) styles.push(numberStyle(Number(numFmtId), codes.get(numFmtId)));
    },
    close(name) {
      if (name === 'cellXfs') inCellStyles = false;
    },
  });
  return styles;
}
