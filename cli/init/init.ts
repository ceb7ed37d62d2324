import { basename, resolve } from 'node:path';
import type { Format } from '../../crds/schema/places.ts';
import { harmless } from '../../runner/connectors/standard/table.ts';
import { JobError } from '../../runner/errors.ts';
import { isDatabase } from '../../runner/job.ts';
import { parsePlace, withoutLogin } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { print } from '../print.ts';
import { expandPlace } from '../shell-paths.ts';
import { readSetting } from '../sql/format-settings.ts';
import { Terminal } from '../terminal.ts';
import { scaffoldFromSample } from './from-sample.ts';
import { checkName, checkNamespace, nameFrom, nameOfPlace } from './names.ts';
import { scaffoldPackage } from './package.ts';
import { type Scaffold, writeFiles } from './scaffold.ts';

interface InitOptions {
  readonly name?: string;
  readonly namespace?: string;
  readonly output?: 'json';
  readonly time?: string | false;
  readonly inputFormat?: readonly string[];
  readonly package?: string;
}

export async function init(sample: string | undefined, options: InitOptions): Promise<void> {
  const { summary, files, commands } = await scaffoldFor(sample, options);
  const written = await writeFiles('', files);
  if (options.output) {
    const paths = written.map(({ path }) => path);
    await print(JSON.stringify({ version: 1, summary, files: paths, commands }, null, 2));
    return;
  }
  const width = Math.max(...written.map(({ path }) => path.length));
  const lines = [
    ...(summary.length > 0 ? [...summary, ''] : []),
    'Wrote:',
    ...written.map(({ path, purpose }) => `  ${path.padEnd(width)}  ${purpose}`.trimEnd()),
    '',
    'Next:',
    ...commands.map((command) => `  ${command}`),
  ];
  await print(lines.map(harmless).join('\n'));
}

function scaffoldFor(sample: string | undefined, options: InitOptions): Promise<Scaffold> {
  const name = options.name === undefined ? undefined : checkName(options.name);
  if (options.namespace !== undefined) checkNamespace(options.namespace);
  if (sample !== undefined && options.package === undefined) return fromSample(expandPlace(sample), name, options);
  if (sample !== undefined || !options.package) {
    throw new UsageError([
      'Name either a sample of your data, as in "weir init votes.csv", or a folder for a TypeScript package, as in "weir init --package balances".',
    ]);
  }
  const folder = expandPlace(options.package);
  return scaffoldPackage(folder, name ?? nameFrom(basename(resolve(folder))), options.namespace);
}

async function fromSample(where: string, name: string | undefined, options: InitOptions): Promise<Scaffold> {
  const refuse = (message: string): never => {
    throw new UsageError([`${withoutLogin(where)}: ${message}`]);
  };
  const location = parsePlace(where, refuse) ?? refuse('this is no place.');
  const format = statedFormat(options.inputFormat ?? []);
  if (isDatabase(location) && options.inputFormat) refuse('a database holds typed values. Remove --input-format.');
  if (location.kind === 'standard' && process.stdin.isTTY) refuse('standard input is a terminal. Pipe some rows in.');
  if (location.kind === 'file' && `${process.cwd()}/`.startsWith(resolve(location.path).replace(/\/?$/, '/'))) {
    refuse("the job would be written into this folder, and would read itself. Name a file, or a glob such as '*.csv'.");
  }
  const terminal = new Terminal();
  const said = new Set<string>();
  const warn = (message: string) => {
    if (!said.has(message)) terminal.say(`Warning: ${reword(message)}`);
    said.add(message);
  };
  try {
    return await scaffoldFromSample({
      name: name ?? nameOfPlace(location),
      namespace: options.namespace,
      where,
      location,
      format,
      warn,
      time: options.time,
    });
  } catch (error) {
    if (error instanceof JobError) error.message = reword(error.message);
    throw error;
  }
}

function statedFormat(settings: readonly string[]): Format {
  const formats = settings.map((setting) =>
    readSetting(setting, 'sources', (message) => new UsageError([`--input-format ${setting}: ${message}`])),
  );
  return Object.assign({}, ...formats);
}

/** The runner speaks of a manifest, and there is none yet. */
function reword(message: string): string {
  return message
    .replace(
      /(?<![\w./-])format\.(type|header|delimiter|quote|nullValue|encoding|decimal|dateOrder|sheet)\b/g,
      '--input-format $1',
    )
    .replace(/, or make the input optional/, '');
}
